//! Finding keys in a tree, and walking between them.

use smallvec::SmallVec;

use super::{Branch, Node, Tree};
use crate::error::Result;
use crate::storage::CursorStats;
use crate::storage::key::{ByteRange, SearchKey};
use crate::storage::page::{PageView, Pinned};
use crate::storage::prefetch::ReadAhead;

/// A place in a tree. A search that lands on the same leaf as the last one skips the descent.
#[derive(Debug)]
pub(in crate::storage) struct Finger<'a> {
    pub(super) tree: &'a Tree,
    /// The branches from the root to the leaf, and the child taken in each.
    path: SmallVec<[(&'a Branch, usize); 4]>,
    leaf: Pinned<'a>,
    /// A key whose head lies strictly between these belongs on the leaf.
    leaf_heads: (u64, u64),
    position: usize,
    pub stats: CursorStats,
}

impl<'a> Finger<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        Self {
            tree,
            path: SmallVec::new(),
            leaf: Pinned::default(),
            leaf_heads: (0, 0),
            position: 0,
            stats: CursorStats::default(),
        }
    }

    /// Turns to another tree, and keeps counting.
    #[inline]
    pub fn switch_to(&mut self, tree: &'a Tree) {
        self.tree = tree;
        self.leaf_heads = (0, 0);
    }

    /// The page and the position of the record with this key.
    #[inline]
    pub fn find(&mut self, key: &[u8]) -> Result<Option<(PageView<'_>, usize)>> {
        let key = SearchKey::new(key);
        self.seek(key)?;
        let (page, at) = (self.leaf.view(), self.position);
        let is_found = at < page.len()
            && page.head(at) == key.head
            && (key.fits_in_head() || page.key(at) == key.bytes);
        Ok(is_found.then_some((page, at)))
    }

    /// Goes to the first record whose key is at least `key`, or past the last leaf's last.
    #[inline]
    fn seek(&mut self, key: SearchKey<'_>) -> Result<()> {
        if self.leaf_heads.0 < key.head && key.head < self.leaf_heads.1 {
            self.stats.pages_accessed += 1;
            let page = self.leaf.view();
            let is_ahead = self.position > 0 && page.head(self.position - 1) < key.head;
            self.position =
                if is_ahead { page.search_from(self.position, key) } else { page.search(key) };
        } else {
            self.path.clear();
            self.descend(&self.tree.root, |branch| branch.child_for(key))?;
            self.leaf.view().expect_search(self.share_of_leaf(key.head));
            self.position = self.leaf.view().search(key);
        }
        Ok(())
    }

    /// How far through the leaf a key would be, if the leaf's keys were evenly spread.
    #[inline]
    fn share_of_leaf(&self, head: u64) -> f32 {
        // Halved, because a signed number converts in one instruction.
        let above_low = |head: u64| (head.wrapping_sub(self.leaf_heads.0) >> 1) as i64 as f32;
        (above_low(head) / above_low(self.leaf_heads.1)).min(1.0)
    }

    fn seek_end(&mut self) -> Result<()> {
        self.path.clear();
        self.descend(&self.tree.root, |branch| branch.children.len() - 1)?;
        self.position = self.leaf.len();
        Ok(())
    }

    #[inline]
    fn descend(&mut self, mut node: &'a Node, choose: impl Fn(&Branch) -> usize) -> Result<()> {
        loop {
            match node {
                Node::Branch(branch) => {
                    let at = choose(branch);
                    self.stats.pages_accessed += 1;
                    self.path.push((branch, at));
                    node = &branch.children[at].node;
                }
                Node::Leaf(page) => {
                    self.leaf = page.pin(&mut self.stats)?;
                    self.leaf_heads = self.heads_around_leaf();
                    return Ok(());
                }
            }
        }
    }

    /// Taken from the parent where it can be, which is in the cache when the leaf may not be.
    #[inline]
    fn heads_around_leaf(&self) -> (u64, u64) {
        match self.path.last() {
            Some(&(parent, 0)) => (self.leaf.view().head(0), parent.head(0)),
            Some(&(parent, at)) => (parent.head(at - 1), parent.head(at)),
            None => (0, u64::MAX),
        }
    }

    /// The bytes of the leaf after this one or before it, if it has the same parent.
    fn sibling_bytes(&self, backward: bool) -> Option<&'a [u8]> {
        let &(parent, at) = self.path.last()?;
        match &parent.children.get(if backward { at.checked_sub(1)? } else { at + 1 })?.node {
            Node::Leaf(page) => Some(page.resident_bytes()),
            Node::Branch(_) => None,
        }
    }

    /// Goes to the near end of the next leaf or of the one before. Without one it stays.
    fn step_leaf(&mut self, backward: bool) -> Result<bool> {
        let has_sibling = |&(branch, at): &(&Branch, usize)| {
            if backward { at > 0 } else { at + 1 < branch.children.len() }
        };
        let Some(level) = self.path.iter().rposition(has_sibling) else {
            return Ok(false);
        };
        self.path.truncate(level + 1);
        let (branch, at) = &mut self.path[level];
        *at = if backward { *at - 1 } else { *at + 1 };
        let sibling = &branch.children[*at].node;
        self.descend(sibling, |branch| if backward { branch.children.len() - 1 } else { 0 })?;
        self.position = if backward { self.leaf.len() } else { 0 };
        Ok(true)
    }
}

/// Walks the records of a range. It finds where the range ends once for each leaf, so a step
/// compares no keys.
#[derive(Debug)]
pub(in crate::storage) struct RangeCursor<'a> {
    pub finger: Finger<'a>,
    /// Set it, then call [`Self::start`].
    pub range: ByteRange,
    backward: bool,
    /// Where the finger's position ends up on this leaf.
    stop: usize,
    /// Whether the range may go on in the next leaf.
    goes_on: bool,
    /// The position of the record that was returned last.
    current: usize,
    read_ahead: ReadAhead<'a>,
}

impl<'a> RangeCursor<'a> {
    /// It returns nothing until it is started.
    pub fn new(tree: &'a Tree, range: ByteRange) -> Self {
        Self {
            finger: Finger::new(tree),
            range,
            backward: false,
            stop: 0,
            goes_on: false,
            current: 0,
            read_ahead: ReadAhead::default(),
        }
    }

    #[inline]
    pub fn start(&mut self, backward: bool) -> Result<()> {
        self.backward = backward;
        if !backward {
            self.finger.seek(SearchKey::new(&self.range.low))?;
        } else if let Some(high) = self.range.high_key() {
            self.finger.seek(high)?;
        } else {
            self.finger.seek_end()?;
        }
        self.find_stop();
        Ok(())
    }

    /// Starts a walk over the one record whose whole key is the range's `low`, if it is there.
    #[inline]
    pub fn start_at_low_alone(&mut self) -> Result<()> {
        let is_found = self.finger.find(&self.range.low)?.is_some();
        self.stop = self.finger.position + usize::from(is_found);
        (self.backward, self.goes_on) = (false, false);
        Ok(())
    }

    /// Goes to the one record with this key, and ends the walk.
    #[inline]
    pub fn jump_to(&mut self, key: &[u8]) -> Result<bool> {
        let is_found = self.finger.find(key)?.is_some();
        (self.current, self.stop, self.goes_on) =
            (self.finger.position, self.finger.position, false);
        Ok(is_found)
    }

    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        if self.finger.position == self.stop && !(self.goes_on && self.enter_next_leaf()?) {
            return Ok(false);
        }
        self.read_ahead.step();
        if self.backward {
            self.finger.position -= 1;
            self.current = self.finger.position;
        } else {
            self.current = self.finger.position;
            self.finger.position += 1;
        }
        Ok(true)
    }

    /// The current record's page and its position there.
    #[inline]
    pub fn current(&self) -> (PageView<'_>, usize) {
        (self.finger.leaf.view(), self.current)
    }

    /// The current record, as [`PageView::onward`] gives it.
    #[inline]
    pub fn record_onward(&self) -> &[u8] {
        self.finger.leaf.view().onward(self.current)
    }

    #[inline(never)]
    fn enter_next_leaf(&mut self) -> Result<bool> {
        self.goes_on = self.finger.step_leaf(self.backward)?;
        if self.goes_on {
            self.find_stop();
        }
        if self.goes_on
            && let Some(next) = self.finger.sibling_bytes(self.backward)
        {
            self.read_ahead = ReadAhead::new(next, self.finger.leaf.len());
        }
        Ok(self.finger.position != self.stop)
    }

    #[inline]
    fn find_stop(&mut self) {
        let (page, position) = (self.finger.leaf.view(), self.finger.position);
        if self.backward {
            self.stop = page.search(SearchKey::new(&self.range.low)).min(position);
            self.goes_on = self.stop == 0;
        } else {
            let high = self.range.high_key();
            self.stop = high.map_or(page.len(), |high| page.search_from(position, high));
            self.goes_on = self.stop == page.len();
        }
    }
}
