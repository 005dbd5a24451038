//! The changes that one write makes to one tree.

use super::key::{SearchKey, head_of};
use super::prefetch::prefetch;
use super::search::gallop;

/// About as many edits as one leaf takes.
const PREFETCHED_EDITS: usize = 256;

/// Records to add and to take away, in any order.
#[derive(Debug, Default)]
pub(super) struct Batch {
    bytes: Vec<u8>,
    edits: Vec<Edit>,
}

#[derive(Debug, Clone, Copy)]
struct Edit {
    head: u64,
    end: usize,
    record_bytes: u32,
    key_bytes: u16,
    action: Action,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Action {
    /// Adds the record, in place of any with its key. It wins over a removal of that key.
    Put,
    Remove,
}

impl Edit {
    fn key<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        &bytes[self.end - usize::from(self.key_bytes)..self.end]
    }

    fn record<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        &bytes[self.end - self.record_bytes as usize..self.end]
    }
}

impl Batch {
    pub fn with_capacity(edits: usize, bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), edits: Vec::with_capacity(edits) }
    }

    /// Adds an edit. A key is put at most once and removed at most once.
    pub fn push(&mut self, action: Action, payload: &[u8], key: &[u8]) {
        self.bytes.extend_from_slice(payload);
        self.bytes.extend_from_slice(key);
        self.edits.push(Edit {
            head: head_of(key),
            end: self.bytes.len(),
            record_bytes: (payload.len() + key.len()) as u32,
            key_bytes: key.len() as u16,
            action,
        });
    }

    /// Sorts the edits by key. Removing a record and putting the same one back cancel out.
    pub fn sorted(&mut self) -> Edits<'_> {
        let bytes = self.bytes.as_slice();
        self.edits.sort_unstable_by_key(|edit| edit.head);
        for ties in self.edits.chunk_by_mut(|left, right| left.head == right.head) {
            ties.sort_unstable_by_key(|edit| (edit.key(bytes), edit.action));
        }
        if self.edits.iter().any(|edit| edit.action == Action::Remove) {
            let same_key = |left: &Edit, right: &Edit| left.key(bytes) == right.key(bytes);
            let cancels = |edits: &[Edit]| matches!(edits, [put, removal] if put.record(bytes) == removal.record(bytes));
            let by_key = self.edits.chunk_by(same_key);
            self.edits = by_key.filter(|edits| !cancels(edits)).map(|edits| edits[0]).collect();
        }
        Edits { bytes, edits: &self.edits }
    }
}

/// A run of edits in the order of their keys, which all differ.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edits<'a> {
    bytes: &'a [u8],
    edits: &'a [Edit],
}

impl<'a> Edits<'a> {
    pub fn is_empty(self) -> bool {
        self.edits.is_empty()
    }

    /// Each edit's action, key and whole record.
    pub fn iter(self) -> impl Iterator<Item = (Action, SearchKey<'a>, &'a [u8])> {
        self.edits.iter().map(move |edit| (edit.action, self.key_of(edit), edit.record(self.bytes)))
    }

    pub fn first_key(self) -> Option<SearchKey<'a>> {
        self.edits.first().map(|edit| self.key_of(edit))
    }

    /// Splits off the first edits, as far as their keys satisfy `belongs`.
    pub fn take_while(&mut self, belongs: impl Fn(SearchKey<'a>) -> bool) -> Self {
        let belongs_at = |at: usize| belongs(self.key_of(&self.edits[at]));
        let (taken, rest) = self.edits.split_at(gallop(0..self.edits.len(), belongs_at));
        // Sorting left the records where they were, so each is a miss.
        taken.iter().take(PREFETCHED_EDITS).for_each(|edit| prefetch(self.bytes, edit.end - 1));
        self.edits = rest;
        Self { bytes: self.bytes, edits: taken }
    }

    fn key_of(self, edit: &Edit) -> SearchKey<'a> {
        SearchKey { head: edit.head, bytes: edit.key(self.bytes) }
    }
}
