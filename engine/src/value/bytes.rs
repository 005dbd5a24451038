//! Strings that need no allocation while they are short.

use std::fmt;
use std::ops::Deref;

const INLINE: usize = 30;

/// A string's bytes. Rows are decoded into reused slots, so refilling one keeps its allocation.
pub(crate) struct Bytes(Storage);

enum Storage {
    Inline { length: u8, buffer: [u8; INLINE] },
    Heap(Vec<u8>),
}

impl Bytes {
    #[inline]
    pub fn set(&mut self, bytes: &[u8]) {
        match &mut self.0 {
            Storage::Inline { length, buffer } if bytes.len() <= INLINE => {
                copy_short(bytes, buffer);
                *length = bytes.len() as u8;
            }
            Storage::Inline { .. } => self.0 = Storage::Heap(bytes.to_vec()),
            Storage::Heap(heap) => {
                heap.clear();
                heap.extend_from_slice(bytes);
            }
        }
    }
}

/// Copies with two overlapping moves of a fixed size, which is quicker than calling `memcpy`.
#[inline]
fn copy_short(source: &[u8], target: &mut [u8; INLINE]) {
    #[inline]
    fn both_ends<const N: usize>(source: &[u8], target: &mut [u8; INLINE]) {
        let tail = source.len() - N;
        target[..N].copy_from_slice(&source[..N]);
        target[tail..tail + N].copy_from_slice(&source[tail..]);
    }
    match source.len() {
        0 => {}
        1 => target[0] = source[0],
        2..4 => both_ends::<2>(source, target),
        4..8 => both_ends::<4>(source, target),
        8..16 => both_ends::<8>(source, target),
        _ => both_ends::<16>(source, target),
    }
}

impl Default for Bytes {
    #[inline]
    fn default() -> Self {
        Self(Storage::Inline { length: 0, buffer: [0; INLINE] })
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Storage::Inline { length, buffer } => &buffer[..usize::from(*length)],
            Storage::Heap(heap) => heap,
        }
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Clone for Bytes {
    #[inline]
    fn clone(&self) -> Self {
        match self.0 {
            Storage::Inline { length, buffer } => Self(Storage::Inline { length, buffer }),
            Storage::Heap(ref heap) => heap.as_slice().into(),
        }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.set(source);
    }
}

impl PartialEq for Bytes {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.escape_ascii())
    }
}

impl From<&[u8]> for Bytes {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        let mut new = Self::default();
        new.set(bytes);
        new
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        if bytes.len() <= INLINE { bytes.as_slice().into() } else { Self(Storage::Heap(bytes)) }
    }
}

impl From<&str> for Bytes {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl From<String> for Bytes {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}
