//! A buffer pool over a temporary file.
//!
//! Pages are written through when they are made and never change, so eviction only forgets them.
//! It goes by the clock algorithm: a page that was used since the hand last passed stays.

use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use hashbrown::HashMap;

use super::{CursorStats, PAGE_BYTES};
use crate::error::{Code, Error, Result};

#[derive(Debug)]
pub(crate) struct BufferPool(Mutex<State>);

#[derive(Debug)]
struct State {
    file: File,
    capacity_bytes: u64,
    cached_bytes: u64,
    stored_bytes: u64,
    /// By [`FilePage::id`].
    frames: HashMap<u64, Frame>,
    /// The hand is at the front. It also holds the ids of pages that are gone.
    clock: VecDeque<u64>,
    next_id: u64,
    /// The offsets of the file's free runs, by their length in pages.
    free_runs: BTreeMap<usize, Vec<u64>>,
    file_bytes: u64,
}

#[derive(Debug)]
struct Frame {
    bytes: Arc<[u8]>,
    used: bool,
}

/// A page in the file. Its room is reused once no version of a table holds it.
#[derive(Debug)]
pub(super) struct FilePage {
    pool: Arc<BufferPool>,
    id: u64,
    offset: u64,
    bytes: usize,
}

impl BufferPool {
    /// The file has no name, so it goes away with the process.
    pub fn new(capacity_bytes: u64) -> Result<Arc<Self>> {
        Ok(Arc::new(Self(Mutex::new(State {
            file: tempfile::tempfile().map_err(|error| file_error("create", &error))?,
            capacity_bytes,
            cached_bytes: 0,
            stored_bytes: 0,
            frames: HashMap::new(),
            clock: VecDeque::new(),
            next_id: 0,
            free_runs: BTreeMap::new(),
            file_bytes: 0,
        }))))
    }

    pub fn capacity_bytes(&self) -> u64 {
        self.state().capacity_bytes
    }

    pub fn resize(&self, capacity_bytes: u64) {
        let mut state = self.state();
        state.capacity_bytes = capacity_bytes;
        state.evict();
    }

    /// The share of the stored pages that the pool has no room for.
    pub fn miss_ratio(&self) -> f64 {
        let state = self.state();
        state.stored_bytes.saturating_sub(state.capacity_bytes) as f64
            / state.stored_bytes.max(1) as f64
    }

    pub(super) fn write(self: &Arc<Self>, bytes: Arc<[u8]>) -> Result<FilePage> {
        let mut state = self.state();
        let (id, offset) = state.allocate(bytes.len());
        let page = FilePage { pool: self.clone(), id, offset, bytes: bytes.len() };
        let file = &mut state.file;
        let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(&bytes));
        state.cache(id, bytes);
        // Dropping the page after a failure takes the lock again.
        drop(state);
        written.map_err(|error| file_error("write", &error))?;
        Ok(page)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn allocate(&mut self, bytes: usize) -> (u64, u64) {
        let pages = run_pages(bytes);
        let offset = self.free_runs.get_mut(&pages).and_then(Vec::pop).unwrap_or(self.file_bytes);
        self.file_bytes = self.file_bytes.max(offset + (pages * PAGE_BYTES) as u64);
        self.stored_bytes += bytes as u64;
        self.next_id += 1;
        (self.next_id, offset)
    }

    fn cache(&mut self, id: u64, bytes: Arc<[u8]>) {
        self.cached_bytes += bytes.len() as u64;
        self.frames.insert(id, Frame { bytes, used: false });
        self.clock.push_back(id);
        self.evict();
        if self.clock.len() > 2 * self.frames.len() {
            self.clock.retain(|id| self.frames.contains_key(id));
        }
    }

    fn evict(&mut self) {
        while self.cached_bytes > self.capacity_bytes
            && let Some(id) = self.clock.pop_front()
        {
            match self.frames.get_mut(&id) {
                Some(frame) if frame.used => {
                    frame.used = false;
                    self.clock.push_back(id);
                }
                _ => self.forget(id),
            }
        }
    }

    fn forget(&mut self, id: u64) {
        if let Some(frame) = self.frames.remove(&id) {
            self.cached_bytes -= frame.bytes.len() as u64;
        }
    }
}

impl FilePage {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn read(&self, stats: &mut CursorStats) -> Result<Arc<[u8]>> {
        let mut state = self.pool.state();
        if let Some(frame) = state.frames.get_mut(&self.id) {
            frame.used = true;
            return Ok(frame.bytes.clone());
        }
        let started = Instant::now();
        let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, self.bytes).collect();
        let file = &mut state.file;
        file.seek(SeekFrom::Start(self.offset))
            .and_then(|_| file.read_exact(Arc::make_mut(&mut bytes)))
            .map_err(|error| file_error("read", &error))?;
        stats.pages_read_count += self.bytes.div_ceil(PAGE_BYTES) as u64;
        stats.pages_read_time_ns += started.elapsed().as_nanos() as u64;
        state.cache(self.id, bytes.clone());
        Ok(bytes)
    }
}

impl Drop for FilePage {
    fn drop(&mut self) {
        let mut state = self.pool.state();
        state.forget(self.id);
        state.stored_bytes -= self.bytes as u64;
        state.free_runs.entry(run_pages(self.bytes)).or_default().push(self.offset);
    }
}

/// Runs come in few lengths, so that a free one is likely to be wanted again.
fn run_pages(bytes: usize) -> usize {
    bytes.div_ceil(PAGE_BYTES).next_power_of_two()
}

fn file_error(action: &str, error: &io::Error) -> Error {
    let folder = std::env::temp_dir();
    let message = format!(
        "Cannot {action} the buffer pool's file in {}: {error}. Make room there, or set TMPDIR",
        folder.display()
    );
    Error::new(Code::Storage, message)
}
