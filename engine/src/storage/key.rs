//! Keys as bytes, and ranges of them.
//!
//! Keys compare byte by byte, and no key of a tree is a prefix of another, nor of a search key.

/// The first 8 bytes of a key, as a number that sorts as they do.
#[inline]
pub(super) fn head_of(key: &[u8]) -> u64 {
    if let Some(word) = key.first_chunk() {
        return u64::from_be_bytes(*word);
    }
    if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
        let last = u64::from(u32::from_be_bytes(*last)) << (64 - 8 * key.len());
        return u64::from(u32::from_be_bytes(*first)) << 32 | last;
    }
    key.iter().zip([56, 48, 40]).fold(0, |head, (byte, shift)| head | u64::from(*byte) << shift)
}

/// A key, or the start of one, to search for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SearchKey<'a> {
    pub head: u64,
    pub bytes: &'a [u8],
}

impl<'a> SearchKey<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { head: head_of(bytes), bytes }
    }

    /// Whether comparing heads is enough to place it.
    #[inline]
    pub fn fits_in_head(self) -> bool {
        self.bytes.len() <= 8
    }
}

/// The keys from `low` on and below `high`. An empty `high` is past every key.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct ByteRange {
    pub low: Vec<u8>,
    pub high: Vec<u8>,
}

impl ByteRange {
    /// The keys that start with `prefix`.
    pub fn starting_with(prefix: &[u8]) -> Self {
        let mut range = Self { low: prefix.to_vec(), high: prefix.to_vec() };
        step_past(&mut range.high);
        range
    }

    #[inline]
    pub fn high_key(&self) -> Option<SearchKey<'_>> {
        (!self.high.is_empty()).then(|| SearchKey::new(&self.high))
    }

    /// Makes it a range that holds nothing.
    pub fn make_void(&mut self) {
        self.low.clear();
        self.high.clear();
        self.low.push(0);
        self.high.push(0);
    }
}

/// Turns a prefix into the least bytes above all keys that start with it, or empties it if there
/// are none.
#[inline]
pub(super) fn step_past(prefix: &mut Vec<u8>) {
    while let Some(last) = prefix.last_mut() {
        if *last < u8::MAX {
            *last += 1;
            return;
        }
        prefix.pop();
    }
}
