//! The rowids that another index allows, so that no other row is fetched.

use std::time::Instant;

use super::Target;
use super::rowid_scan::RowidScan;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::Key;
use crate::executor::temporary::TemporaryTable;
use crate::plan::RowidFilter;

pub(super) struct RowidSet<'a> {
    /// Taken by the one fill.
    scan: Option<RowidScan<'a>>,
    rowids: TemporaryTable<'a>,
    site: Site<'a>,
}

impl<'a> RowidSet<'a> {
    pub fn new(target: Target<'a>, filter: &'a RowidFilter) -> Self {
        let scan = Some(RowidScan::new(target, &filter.ranges));
        let rowids = TemporaryTable::in_memory(target.site, "a rowid filter");
        Self { scan, rowids, site: target.site }
    }

    #[inline]
    pub fn fill_once(&mut self) -> Result<()> {
        if self.scan.is_some() { self.fill() } else { Ok(()) }
    }

    #[cold]
    fn fill(&mut self) -> Result<()> {
        let Some(mut scan) = self.scan.take() else { return Ok(()) };
        let counters = &self.site.counters.rowid_filter;
        let started = self.site.runtime.profile.is_timed().then(Instant::now);
        while scan.advance()? {
            self.site.runtime.step(&counters.rows)?;
            self.rowids.add_key(key(scan.rowid()))?;
        }
        self.site.counters.fills.add(1);
        counters.buffer_bytes.raise_to(self.rowids.bytes());
        if let Some(started) = started {
            counters.filling_time.add_ns(started.elapsed().as_nanos() as f64);
        }
        Ok(())
    }

    #[inline]
    pub fn contains(&mut self, rowid: &[u8]) -> Result<bool> {
        let counters = &self.site.counters.rowid_filter;
        let is_found = self.rowids.find(key(rowid))?.is_some();
        counters.lookups.add(1);
        counters.rejects.add(u64::from(!is_found));
        Ok(is_found)
    }
}

/// A rowid of up to seven bytes becomes a number, in which a leading 1 keeps its length.
#[inline]
fn key(rowid: &[u8]) -> Key<'_> {
    if rowid.len() >= size_of::<i64>() {
        return Key::Bytes(rowid);
    }
    Key::Int(rowid.iter().fold(1, |number, &byte| number << 8 | i64::from(byte)))
}
