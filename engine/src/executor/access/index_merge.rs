//! Combines the rowids of several indexes, and fetches their rows in storage order.

use std::cmp::Ordering;

use super::lookup::Part;
use super::rowid_scan::RowidScan;
use super::{Fetcher, Target};
use crate::error::Result;
use crate::executor::expression::Compiler;
use crate::executor::iterator::RowIterator;
use crate::executor::profile::Counter;
use crate::executor::temporary::Sorter;
use crate::plan::{IndexMerge, IndexRanges, MergeKind};
use crate::value::Value;

pub(super) struct IndexMergeScan<'a> {
    target: Target<'a>,
    kind: MergeKind,
    streams: Vec<Stream<'a>>,
    fetcher: Fetcher<'a>,
    /// The rowid to return next.
    rowid: Vec<u8>,
    /// All rowids of a sort-union, and the next one to return.
    sorted: Sorter<'a>,
    position: usize,
}

struct Stream<'a> {
    scan: RowidScan<'a>,
    lookup: Option<Part<'a>>,
    has_entry: bool,
    entries: &'a Counter,
}

impl Stream<'_> {
    #[inline]
    fn advance(&mut self, target: &Target<'_>) -> Result<()> {
        self.has_entry = self.scan.advance()?;
        self.entries.add(self.has_entry.into());
        if self.has_entry { target.examine() } else { Ok(()) }
    }

    #[inline]
    fn rowid(&mut self) -> Option<&[u8]> {
        self.has_entry.then(|| self.scan.rowid())
    }
}

impl<'a> IndexMergeScan<'a> {
    pub fn new(target: Target<'a>, merge: &'a IndexMerge, compiler: &mut Compiler<'a>) -> Self {
        let counters = target.site.counters.branches(merge.scans.len());
        let stream = |(ranges, entries): (&'a IndexRanges, _)| Stream {
            lookup: ranges
                .lookup
                .as_ref()
                .map(|key| Part::new(target.key_part_type(ranges.index, 0), key, compiler)),
            scan: RowidScan::new(target, ranges),
            has_entry: false,
            entries,
        };
        Self {
            target,
            kind: merge.kind,
            streams: merge.scans.iter().zip(counters).map(stream).collect(),
            fetcher: Fetcher::new(target, target.columns),
            rowid: Vec::new(),
            sorted: Sorter::new(target.site),
            position: 0,
        }
    }

    fn collect_and_sort(&mut self) -> Result<()> {
        self.sorted.clear();
        self.position = 0;
        for stream in &mut self.streams {
            while let Some(rowid) = stream.rowid() {
                self.sorted.add(rowid, &[], &[])?;
                stream.advance(&self.target)?;
            }
        }
        self.sorted.sort()?;
        self.sorted.remove_duplicates();
        Ok(())
    }

    fn next_sorted(&mut self) -> bool {
        self.position += 1;
        self.sorted.key(self.position - 1).map(|rowid| rowid.clone_into(&mut self.rowid)).is_some()
    }

    /// Takes the least rowid of any stream.
    fn next_in_any(&mut self) -> Result<bool> {
        let Some(least) = self.streams.iter_mut().filter_map(Stream::rowid).min() else {
            return Ok(false);
        };
        least.clone_into(&mut self.rowid);
        for stream in &mut self.streams {
            if stream.rowid() == Some(&self.rowid) {
                stream.advance(&self.target)?;
            }
        }
        Ok(true)
    }

    /// Moves each stream in turn up to the greatest rowid so far, until all of them agree.
    fn next_in_all(&mut self) -> Result<bool> {
        self.rowid.clear();
        let (mut current, mut agreeing) = (0, 0);
        while agreeing < self.streams.len() {
            let stream = &mut self.streams[current];
            let Some(rowid) = stream.rowid() else { return Ok(false) };
            match rowid.cmp(&self.rowid) {
                Ordering::Less => {
                    stream.advance(&self.target)?;
                    continue;
                }
                Ordering::Equal => agreeing += 1,
                Ordering::Greater => {
                    rowid.clone_into(&mut self.rowid);
                    agreeing = 1;
                }
            }
            current = if current + 1 == self.streams.len() { 0 } else { current + 1 };
        }
        self.streams[0].advance(&self.target)?;
        Ok(true)
    }
}

impl RowIterator for IndexMergeScan<'_> {
    fn init(&mut self, row: &mut [Value]) -> Result<()> {
        for stream in &mut self.streams {
            if let Some(lookup) = &mut stream.lookup {
                let mut value = Value::Null;
                let may_match = lookup.compute(row, &mut value)?;
                stream.scan.look_for(may_match.then_some(value));
            }
            stream.scan.rewind();
            stream.advance(&self.target)?;
        }
        if self.kind == MergeKind::SortUnion { self.collect_and_sort() } else { Ok(()) }
    }

    fn next(&mut self, row: &mut [Value]) -> Result<bool> {
        let is_found = match self.kind {
            MergeKind::Union => self.next_in_any()?,
            MergeKind::Intersection => self.next_in_all()?,
            MergeKind::SortUnion => self.next_sorted(),
        };
        if is_found {
            self.fetcher.fetch(&self.rowid, row)?;
        }
        Ok(is_found)
    }
}
