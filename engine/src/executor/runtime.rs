//! What all iterators of one run share: the limits on its time and memory.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::Environment;
use super::profile::{Counter, Profile};
use super::timing::Clock;
use crate::error::{Code, Error, Result};

/// Steps of one loop between two looks at the kill flag and the deadline.
pub(super) const STEPS_BETWEEN_CHECKS: u64 = 256;

/// What ends a statement early.
#[derive(Clone, Copy)]
pub(crate) struct Stop<'a> {
    /// Another thread sets it.
    pub killed: &'a AtomicBool,
    pub deadline: Option<Instant>,
}

impl Stop<'_> {
    /// Fails if the statement was killed or has run out of time.
    pub fn check(&self) -> Result<()> {
        if self.killed.load(Relaxed) {
            return Err(Error::new(Code::Interrupted, "Query execution was interrupted"));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            let message = "Query execution was interrupted (max_statement_time exceeded)";
            return Err(Error::new(Code::Timeout, message));
        }
        Ok(())
    }
}

pub(super) struct Runtime<'a> {
    pub environment: Environment<'a>,
    pub profile: &'a Profile,
    /// Only in a timed run.
    pub clock: Option<Clock>,
    reserved_bytes: Cell<u64>,
}

impl<'a> Runtime<'a> {
    pub fn new(profile: &'a Profile, environment: Environment<'a>) -> Self {
        let clock = profile.is_timed().then(Clock::new);
        Self { environment, profile, clock, reserved_bytes: Cell::new(0) }
    }

    /// Counts one step of a loop, and now and then makes sure that the statement may go on.
    #[inline]
    pub fn step(&self, counter: &Counter) -> Result<()> {
        self.check_at(counter.add(1))
    }

    /// The same for a loop that keeps its own count.
    #[inline]
    pub fn check_at(&self, step: u64) -> Result<()> {
        if step.is_multiple_of(STEPS_BETWEEN_CHECKS) { self.check() } else { Ok(()) }
    }

    #[cold]
    pub fn check(&self) -> Result<()> {
        self.environment.stop.check()
    }
}

/// One buffer's share of the statement's memory.
pub(super) struct Memory<'a> {
    runtime: &'a Runtime<'a>,
    /// Names the buffer in the error.
    purpose: &'static str,
    peak: &'a Counter,
    used_bytes: u64,
    /// Taken in steps, so that most rows cost one addition and one comparison.
    reserved_bytes: u64,
}

impl<'a> Memory<'a> {
    pub fn new(runtime: &'a Runtime<'a>, purpose: &'static str, peak: &'a Counter) -> Self {
        Self { runtime, purpose, peak, used_bytes: 0, reserved_bytes: 0 }
    }

    #[inline]
    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        self.used_bytes += bytes as u64;
        if self.used_bytes > self.reserved_bytes { self.reserve() } else { Ok(()) }
    }

    /// The buffer is empty again. It keeps its allocation, and so its reservation.
    pub fn clear(&mut self) {
        self.peak.raise_to(self.used_bytes);
        self.used_bytes = 0;
    }

    /// The buffer has been freed.
    pub fn release(&mut self) {
        self.clear();
        let total = &self.runtime.reserved_bytes;
        total.set(total.get() - std::mem::take(&mut self.reserved_bytes));
    }

    #[cold]
    fn reserve(&mut self) -> Result<()> {
        self.peak.raise_to(self.used_bytes);
        let limit = self.runtime.environment.memory_limit_bytes;
        let others = self.runtime.reserved_bytes.get() - self.reserved_bytes;
        if others + self.used_bytes > limit {
            let message = format!(
                "Out of memory: {} took the statement past its limit of {limit} bytes; \
                 raise max_query_memory, or make the query hold fewer rows",
                self.purpose
            );
            return Err(Error::new(Code::OutOfMemory, message));
        }
        let wanted = self.used_bytes + (self.used_bytes / 8).max(1024);
        self.reserved_bytes = wanted.min(limit - others);
        self.runtime.reserved_bytes.set(others + self.reserved_bytes);
        Ok(())
    }
}

impl Drop for Memory<'_> {
    fn drop(&mut self) {
        self.release();
    }
}
