//! The rows that JSON_TABLE makes of a document.

use crate::error::{Error, Result};
use crate::executor::build::Site;
use crate::executor::expression::{Compiler, Scalar};
use crate::executor::iterator::RowIterator;
use crate::query::{Expr, Source, SourceId, SourceKind};
use crate::value::Value;

pub(in crate::executor) struct JsonTableScan<'a> {
    source: &'a Source,
    document: Scalar<'a>,
    rows: std::vec::IntoIter<Vec<Value>>,
    site: Site<'a>,
}

impl<'a> JsonTableScan<'a> {
    pub fn new(
        source: SourceId,
        document: &'a Expr,
        site: Site<'a>,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let source = &site.runtime.profile.plan().sources[source.0];
        compiler.fills(source.slots.iter().copied());
        Self { source, document: compiler.scalar(document), rows: Vec::new().into_iter(), site }
    }
}

impl RowIterator for JsonTableScan<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        let SourceKind::JsonTable(table) = &self.source.kind else {
            return Err(Error::unsupported("JSON_TABLE over this source"));
        };
        let document = self.document.value(row)?;
        let context = &mut self.site.runtime.environment.functions.borrow_mut();
        self.rows = table.rows(document, context)?.into_iter();
        self.site.counters.fills.add(1);
        Ok(())
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        let Some(values) = self.rows.next() else { return Ok(false) };
        for (slot, value) in self.source.slots.iter().zip(values) {
            row[slot.0] = value;
        }
        Ok(true)
    }
}
