//! A copy-on-write array, which gives a heap its pages and a hash index its buckets.

use std::sync::Arc;

const CHUNK: usize = 128;

/// A clone shares its chunks until one side changes them.
#[derive(Debug, Clone, Default)]
pub(super) struct Directory<T> {
    chunks: Vec<Arc<[T; CHUNK]>>,
    len: usize,
}

impl<T: Clone + Default> Directory<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, position: usize) -> &T {
        &self.chunks[position / CHUNK][position % CHUNK]
    }

    pub fn get_mut(&mut self, position: usize) -> &mut T {
        &mut Arc::make_mut(&mut self.chunks[position / CHUNK])[position % CHUNK]
    }

    /// Lengthens it to `len` with default items.
    pub fn grow_to(&mut self, len: usize) {
        let new_chunk = || Arc::new(std::array::from_fn(|_| T::default()));
        self.len = self.len.max(len);
        self.chunks.resize_with(self.len.div_ceil(CHUNK), new_chunk);
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter()).take(self.len)
    }
}
