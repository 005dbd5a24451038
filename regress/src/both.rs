//! A value for each side of a comparison.

use std::fmt;
use std::ops::{Index, IndexMut};

/// One side of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The old side: the snapshot, the old server or the old file.
    Base,
    /// The new side.
    Head,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Base => "base",
            Self::Head => "head",
        })
    }
}

/// A value before and after. It prints as `base -> head`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Both<T> {
    /// The old side's.
    pub base: T,
    /// The new side's.
    pub head: T,
}

impl<T> Both<T> {
    /// Applies `convert` to each side.
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Both<U> {
        Both { base: convert(self.base), head: convert(self.head) }
    }

    /// Borrows each side.
    pub fn as_ref(&self) -> Both<&T> {
        Both { base: &self.base, head: &self.head }
    }

    /// Asks the base and then the head for a value, and stops at an error.
    pub fn try_from_fn<E>(mut value: impl FnMut(Side) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self { base: value(Side::Base)?, head: value(Side::Head)? })
    }
}

impl<T> Both<Option<T>> {
    pub(crate) fn transpose(self) -> Option<Both<T>> {
        Some(Both { base: self.base?, head: self.head? })
    }
}

impl Both<f64> {
    /// The head's value over the base's.
    pub fn ratio(self) -> f64 {
        self.head / self.base
    }
}

impl<T> Index<Side> for Both<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Base => &self.base,
            Side::Head => &self.head,
        }
    }
}

impl<T> IndexMut<Side> for Both<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Base => &mut self.base,
            Side::Head => &mut self.head,
        }
    }
}

impl<T: fmt::Display> fmt::Display for Both<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.base, self.head)
    }
}
