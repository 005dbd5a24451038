//! A run's clock, and what it says while it works.

use std::time::{Duration, Instant};

/// Something that the user may want to see during a run.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage begins.
    Stage(&'a str),
    /// This share of the budget is spent, from 0 to 1.
    Progress(f64),
    /// Something makes the result less complete or less certain.
    Warning(&'a str),
}

/// A run's clock, and its line to the user.
pub(crate) struct Progress<'a> {
    start: Instant,
    budget: Duration,
    listener: &'a mut dyn FnMut(Event),
    pub warnings: Vec<String>,
}

impl<'a> Progress<'a> {
    pub fn new(budget: Duration, listener: &'a mut dyn FnMut(Event)) -> Self {
        Self { start: Instant::now(), budget, listener, warnings: Vec::new() }
    }

    pub fn budget(&self) -> Duration {
        self.budget
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// The share of the budget that is spent, which it also tells the user.
    pub fn spent(&mut self) -> f64 {
        let spent = self.elapsed().as_secs_f64() / self.budget.as_secs_f64().max(1e-9);
        (self.listener)(Event::Progress(spent.min(1.0)));
        spent
    }

    pub fn stage(&mut self, name: &str) {
        (self.listener)(Event::Stage(name));
        self.spent();
    }

    pub fn warn(&mut self, warning: String) {
        (self.listener)(Event::Warning(&warning));
        self.warnings.push(warning);
    }
}
