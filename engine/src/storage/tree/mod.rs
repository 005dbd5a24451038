//! A copy-on-write B+tree.
//!
//! Leaves are [`Page`]s. Branches always stay in memory, and know how many records lie under each
//! child, so a dive gives a key's exact rank. A write makes new leaves and new branches above them
//! and shares the rest, so a clone of a tree is a snapshot.

mod cursor;
mod merge;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use smallvec::SmallVec;

pub(super) use cursor::{Finger, RangeCursor};

use super::CursorStats;
use super::key::{ByteRange, SearchKey, head_of};
use super::page::{Page, Placement, Size};
use super::search::{Head, count_below, gallop};
use crate::error::Result;

/// The most children of a branch. Each write copies a branch on every level, so more would slow
/// down single-row statements.
const FAN_OUT: usize = 128;

#[derive(Debug, Clone, Default)]
pub(super) struct Tree {
    /// An empty tree has a leaf without records, and no other tree has such a leaf.
    root: Node,
}

#[derive(Debug, Clone)]
enum Node {
    Leaf(Page),
    Branch(Arc<Branch>),
}

#[derive(Debug)]
struct Branch {
    /// The head of each child's last key.
    heads: Box<[Head]>,
    children: Box<[Child]>,
    /// Of all leaves below.
    size: Size,
}

#[derive(Debug, Clone)]
struct Child {
    node: Node,
    last_key: SmallVec<[u8; 16]>,
}

impl Default for Node {
    fn default() -> Self {
        Self::Leaf(Page::default())
    }
}

impl Tree {
    pub fn size(&self) -> Size {
        self.root.size()
    }

    /// Levels from the root to the leaves, both counted.
    pub fn height(&self) -> u32 {
        std::iter::successors(Some(&self.root), |node| match node {
            Node::Branch(branch) => Some(&branch.children[0].node),
            Node::Leaf(_) => None,
        })
        .count() as u32
    }

    /// A quick way to know that every key is below `key`, as it is all through a load in key order.
    /// False says nothing.
    pub fn ends_before(&self, key: &[u8]) -> bool {
        match &self.root {
            Node::Branch(branch) => branch.head(branch.heads.len() - 1) < head_of(key),
            Node::Leaf(page) => page.size().records == 0,
        }
    }

    /// How many records lie in a range.
    pub fn count(&self, range: &ByteRange) -> Result<u64> {
        let end = match range.high_key() {
            Some(high) => self.rank(high)?.records,
            None => self.size().records,
        };
        Ok(end.saturating_sub(self.rank(SearchKey::new(&range.low))?.records))
    }

    /// The records below a key, and the pages before its leaf.
    pub fn rank(&self, key: SearchKey<'_>) -> Result<Size> {
        let mut before = Size::default();
        let mut node = &self.root;
        loop {
            match node {
                Node::Branch(branch) => {
                    let (passed, rest) = branch.children.split_at(branch.child_for(key));
                    before = passed.iter().fold(before, |sum, child| sum + child.node.size());
                    node = &rest[0].node;
                }
                Node::Leaf(page) => {
                    before.records +=
                        page.pin(&mut CursorStats::default())?.view().search(key) as u64;
                    return Ok(before);
                }
            }
        }
    }

    /// The leaves, in order.
    pub fn leaves(&self) -> impl Iterator<Item = &Page> {
        let mut pending = vec![&self.root];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Node::Leaf(page) => return Some(page),
                    Node::Branch(branch) => {
                        pending.extend(branch.children.iter().rev().map(|child| &child.node));
                    }
                }
            }
        })
    }

    /// The same tree with its leaves in memory or in a pool.
    pub fn moved_to(&self, placement: Placement<'_>) -> Result<Self> {
        Ok(Self { root: self.root.moved_to(placement)? })
    }
}

impl Node {
    fn size(&self) -> Size {
        match self {
            Self::Leaf(page) => page.size(),
            Self::Branch(branch) => branch.size,
        }
    }

    fn moved_to(&self, placement: Placement<'_>) -> Result<Self> {
        let move_child = |child: &Child| {
            Ok(Child { node: child.node.moved_to(placement)?, last_key: child.last_key.clone() })
        };
        match self {
            Self::Leaf(page) => Ok(Self::Leaf(page.moved_to(placement)?)),
            Self::Branch(branch) => {
                let children = branch.children.iter().map(move_child).collect::<Result<_>>()?;
                Ok(Child::over(children).node)
            }
        }
    }
}

impl Child {
    /// A branch over some children, of which there is at least one.
    fn over(children: Box<[Child]>) -> Self {
        let last_key = children[children.len() - 1].last_key.clone();
        let heads = children.iter().map(|child| head_of(&child.last_key).to_le_bytes()).collect();
        let size = children.iter().fold(Size::default(), |sum, child| sum + child.node.size());
        Self { node: Node::Branch(Arc::new(Branch { heads, children, size })), last_key }
    }
}

impl Branch {
    #[inline]
    fn head(&self, child: usize) -> u64 {
        u64::from_le_bytes(self.heads[child])
    }

    /// The first child with a key that is at least `key`, or else the last child.
    #[inline]
    fn child_for(&self, key: SearchKey<'_>) -> usize {
        let heads = &self.heads[..self.heads.len() - 1];
        let first = count_below(heads, key.head);
        if key.fits_in_head() {
            return first;
        }
        let is_below =
            |at: usize| self.head(at) == key.head && *self.children[at].last_key < *key.bytes;
        gallop(first..heads.len(), is_below)
    }
}
