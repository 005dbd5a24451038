//! Reads the entries whose first key parts equal some expressions.

use super::{IndexReader, Target, WHOLE_INDEX};
use crate::error::Result;
use crate::executor::expression::{Compiler, Scalar};
use crate::executor::iterator::RowIterator;
use crate::plan::{IndexRead, KeyValue};
use crate::storage::KeyRange;
use crate::value::{DataType, Fit, Value};

pub(super) struct Lookup<'a> {
    reader: IndexReader<'a>,
    parts: Vec<Part<'a>>,
    range: KeyRange,
    unique: bool,
    may_have_more: bool,
}

/// The value for one key part.
pub(super) struct Part<'a> {
    value: Scalar<'a>,
    key: &'a KeyValue,
    column: &'a DataType,
    /// The value has the column's own type, and so fits as it is.
    always_fits: bool,
}

impl<'a> Part<'a> {
    pub fn new(column: &'a DataType, key: &'a KeyValue, compiler: &mut Compiler<'a>) -> Self {
        let always_fits = *column == key.value.data_type;
        Self { value: compiler.scalar(&key.value), key, column, always_fits }
    }

    /// Sets `wanted`, or returns false if no entry can match.
    #[inline]
    pub fn compute(&mut self, row: &mut [Value], wanted: &mut Value) -> Result<bool> {
        let value = self.value.value(row)?;
        if value.is_null() && !self.key.matches_null {
            return Ok(false);
        }
        if self.always_fits || value.is_null() {
            wanted.clone_from(value);
        } else if let Fit::Exact(fitted) = self.column.fit(value, self.key.comparison) {
            *wanted = fitted;
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

impl<'a> Lookup<'a> {
    pub fn new(
        target: Target<'a>,
        read: &'a IndexRead,
        key: &'a [KeyValue],
        unique: bool,
        compiler: &mut Compiler<'a>,
    ) -> Self {
        let part =
            |(position, key)| Part::new(target.key_part_type(read.index, position), key, compiler);
        Self {
            parts: key.iter().enumerate().map(part).collect(),
            reader: IndexReader::new(target, read, compiler),
            range: KeyRange { equal: vec![Value::Null; key.len()], ..WHOLE_INDEX.clone() },
            unique,
            may_have_more: false,
        }
    }
}

impl RowIterator for Lookup<'_> {
    #[inline]
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        self.may_have_more = false;
        for (part, wanted) in self.parts.iter_mut().zip(&mut self.range.equal) {
            if !part.compute(row, wanted)? {
                return Ok(());
            }
        }
        self.may_have_more = true;
        self.reader.seek(&self.range)
    }

    #[inline]
    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        if !self.may_have_more {
            return Ok(false);
        }
        self.may_have_more = !self.unique;
        self.reader.next(row)
    }
}
