//! Stopping cleanly on Ctrl-C.
//!
//! A signal handler calls [`request`]. That kills every running statement, and makes each later
//! one fail with [`Error::Interrupted`], so the program unwinds and its `Drop` guards run. A guard
//! holds a [`shield`] while it cleans up.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use crate::{Error, Result};

static REQUESTED: AtomicBool = AtomicBool::new(false);
static WATCHES: Mutex<Vec<Weak<Watch>>> = Mutex::new(Vec::new());

thread_local! {
    static SHIELDS: Cell<usize> = const { Cell::new(0) };
}

/// Asks all work in this process to stop.
pub fn request() {
    if REQUESTED.swap(true, Ordering::SeqCst) {
        return;
    }
    for watch in lock(&WATCHES).iter().filter_map(Weak::upgrade) {
        thread::spawn(move || watch.kill_until_idle());
    }
}

/// Whether a stop was asked for.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::SeqCst)
}

/// Fails once a stop was asked for. Long loops that send no statement call this.
pub fn check() -> Result<()> {
    if requested() && !shielded() { Err(Error::Interrupted) } else { Ok(()) }
}

/// Lets this thread's statements run to their end, stop or no stop, until the result is dropped.
pub fn shield() -> Shield {
    SHIELDS.set(SHIELDS.get() + 1);
    Shield { same_thread: PhantomData }
}

fn shielded() -> bool {
    SHIELDS.get() > 0
}

/// See [`shield`].
#[derive(Debug)]
#[must_use = "the shield ends when it is dropped"]
pub struct Shield {
    same_thread: PhantomData<*const ()>,
}

impl Drop for Shield {
    fn drop(&mut self) {
        SHIELDS.set(SHIELDS.get() - 1);
    }
}

/// Lets [`request`] kill the statement that one connection is running.
pub(crate) struct Watch {
    running: Mutex<bool>,
    kill: Box<dyn Fn() + Send + Sync>,
}

impl Watch {
    pub(crate) fn new(kill: impl Fn() + Send + Sync + 'static) -> Arc<Self> {
        let watch = Arc::new(Self { running: Mutex::new(false), kill: Box::new(kill) });
        let mut watches = lock(&WATCHES);
        watches.retain(|watch| watch.strong_count() > 0);
        watches.push(Arc::downgrade(&watch));
        watch
    }

    /// Runs a statement. After a stop its result is not to be trusted: a killed `SLEEP` succeeds.
    pub(crate) fn during<T>(&self, statement: impl FnOnce() -> Result<T>) -> Result<T> {
        *lock(&self.running) = !shielded();
        let result = check().and_then(|()| statement());
        // Waits for a kill that is on its way, so that it cannot hit the statements that clean up.
        *lock(&self.running) = false;
        check().and(result)
    }

    /// One kill is not enough, as it can overtake its statement on the way to the server.
    fn kill_until_idle(&self) {
        loop {
            let running = lock(&self.running);
            if !*running {
                return;
            }
            (self.kill)();
            drop(running);
            thread::sleep(Duration::from_millis(200));
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
