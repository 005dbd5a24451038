//! The one way to change a tree: merging sorted edits into it, from the leaves up.
//!
//! On an empty tree this is a bulk load. With a single edit it is an ordinary insert or delete.

use std::ops::Range;

use super::{Branch, Child, FAN_OUT, Node, Tree};
use crate::error::Result;
use crate::storage::batch::{Action, Edits};
use crate::storage::key::SearchKey;
use crate::storage::page::{Page, PageBuilder, PageView, Placement};
use crate::storage::search::gallop;
use crate::storage::{CursorStats, PAGE_BYTES};

/// Neighbours that take no more than this together become one leaf. It is under a whole page, so
/// that one more record does not split them again.
const JOIN_BYTES: u64 = PAGE_BYTES as u64 * 3 / 4;

impl Tree {
    /// Applies the edits, and returns the number of leaves written. A failure changes nothing.
    pub fn apply(&mut self, edits: Edits<'_>, placement: Placement<'_>) -> Result<u64> {
        if edits.is_empty() {
            return Ok(0);
        }
        let mut merger =
            Merger { placement, builder: PageBuilder::default(), fill_bytes: 0, pages_written: 0 };
        let mut level = Vec::new();
        merger.merge(&self.root, edits, &mut level)?;
        while level.len() > 1 {
            level = branches_over(level);
        }
        self.root = level.pop().map(|child| child.node).unwrap_or_default();
        while let Node::Branch(branch) = &self.root
            && let [only] = &*branch.children
        {
            self.root = only.node.clone();
        }
        Ok(merger.pages_written)
    }
}

/// Deals children out evenly to as few branches as will hold them.
fn branches_over(children: Vec<Child>) -> Vec<Child> {
    let mut children = children.into_iter();
    let branches_left = (1..=children.len().div_ceil(FAN_OUT)).rev();
    let next_branch = |left: usize| {
        let share = children.len().div_ceil(left);
        Child::over(children.by_ref().take(share).collect())
    };
    branches_left.map(next_branch).collect()
}

struct Merger<'a> {
    placement: Placement<'a>,
    builder: PageBuilder,
    /// A leaf that has reached this size takes no more records.
    fill_bytes: usize,
    pages_written: u64,
}

impl Merger<'_> {
    /// Adds to `out` the nodes, none or many, that take the place of `node`.
    fn merge(&mut self, node: &Node, edits: Edits<'_>, out: &mut Vec<Child>) -> Result<()> {
        match node {
            Node::Leaf(page) => self.merge_leaf(page, edits, out),
            Node::Branch(branch) => {
                out.extend(branches_over(self.merge_children(branch, edits)?));
                Ok(())
            }
        }
    }

    fn merge_children(&mut self, branch: &Branch, mut edits: Edits<'_>) -> Result<Vec<Child>> {
        let mut children = Vec::with_capacity(branch.children.len() + 1);
        let mut copied = 0;
        while let Some(key) = edits.first_key() {
            let at = branch.child_for(key);
            let child = &branch.children[at];
            let is_last = at + 1 == branch.children.len();
            let last_key = SearchKey::new(&child.last_key);
            let own_edits = edits.take_while(|key| is_last || key <= last_key);
            children.extend_from_slice(&branch.children[copied..at]);
            copied = at + 1;
            self.merge(&child.node, own_edits, &mut children)?;
            self.join_last_two(&mut children)?;
        }
        children.extend_from_slice(&branch.children[copied..]);
        Ok(children)
    }

    fn merge_leaf(&mut self, page: &Page, edits: Edits<'_>, out: &mut Vec<Child>) -> Result<()> {
        let pinned = page.pin(&mut CursorStats::default())?;
        let old = pinned.view();
        self.fill_bytes = fill_bytes(page, old, edits);
        let mut copied = 0;
        for (action, key, record) in edits.iter() {
            let at = old.search_from(copied, key);
            self.copy(old, copied..at, out)?;
            let is_present = at < old.len() && old.head(at) == key.head && old.key(at) == key.bytes;
            copied = at + usize::from(is_present);
            if action == Action::Put {
                let bytes = self.builder.bytes();
                let overflows = bytes + PageBuilder::KEYED_OVERHEAD + record.len() > PAGE_BYTES;
                if overflows || bytes >= self.fill_bytes {
                    self.close_leaf(out)?;
                }
                self.builder.push_keyed(record, key.bytes.len() as u16);
            }
        }
        self.copy(old, copied..old.len(), out)?;
        self.close_leaf(out)
    }

    fn copy(
        &mut self,
        old: PageView<'_>,
        mut run: Range<usize>,
        out: &mut Vec<Child>,
    ) -> Result<()> {
        while !run.is_empty() {
            let bytes_to = |end: usize| self.builder.bytes_with(old, run.start..end);
            let end = if bytes_to(run.end) <= self.fill_bytes {
                run.end
            } else {
                gallop(run.clone(), |last| {
                    let before =
                        if last == run.start { self.builder.bytes() } else { bytes_to(last) };
                    before < self.fill_bytes && bytes_to(last + 1) <= PAGE_BYTES
                })
            };
            if end == run.start && !self.builder.is_empty() {
                self.close_leaf(out)?;
                continue;
            }
            let end = end.max(run.start + 1);
            self.builder.push_run(old, run.start..end);
            run.start = end;
        }
        Ok(())
    }

    /// Keeps deletes from leaving a trail of nearly empty leaves.
    fn join_last_two(&mut self, children: &mut Vec<Child>) -> Result<()> {
        let [.., Child { node: Node::Leaf(left), .. }, Child { node: Node::Leaf(right), .. }] =
            children.as_slice()
        else {
            return Ok(());
        };
        if left.size().bytes + right.size().bytes > JOIN_BYTES {
            return Ok(());
        }
        for page in [left, right] {
            let pinned = page.pin(&mut CursorStats::default())?;
            self.builder.push_run(pinned.view(), 0..pinned.len());
        }
        children.truncate(children.len() - 2);
        self.close_leaf(children)
    }

    fn close_leaf(&mut self, out: &mut Vec<Child>) -> Result<()> {
        if !self.builder.is_empty() {
            let last_key = self.builder.last_key().into();
            let page = self.builder.finish(self.placement)?;
            self.pages_written += page.size().pages;
            out.push(Child { node: Node::Leaf(page), last_key });
        }
        Ok(())
    }
}

/// Records added at the end of the tree fill their pages. Any others split a page evenly, which
/// leaves room on both sides.
fn fill_bytes(page: &Page, old: PageView<'_>, edits: Edits<'_>) -> usize {
    if edits.first_key().is_some_and(|first| old.search(first) == old.len()) {
        return PAGE_BYTES;
    }
    let added = edits.iter().filter(|(action, ..)| *action == Action::Put);
    let added_bytes: usize =
        added.map(|(.., record)| record.len() + PageBuilder::KEYED_OVERHEAD).sum();
    let total_bytes = page.size().bytes as usize + added_bytes;
    if total_bytes <= PAGE_BYTES {
        return PAGE_BYTES;
    }
    total_bytes / total_bytes.div_ceil(PAGE_BYTES * 15 / 16)
}
