//! Keeps a subquery's answers by the values that they depend on.

use super::Strategy;
use crate::error::Result;
use crate::executor::build::Site;
use crate::executor::expression::Key;
use crate::executor::profile::SubqueryCounters;
use crate::executor::temporary::{TemporaryTable, pack};
use crate::plan::SubqueryPlan;
use crate::query::Slot;
use crate::value::Value;

/// With fewer hits than this after a trial, the cache costs more than it saves.
const LEAST_HIT_RATE: f64 = 0.2;
/// A trial lasts this many misses, or this share of the expected evaluations if that is more: a
/// cache of many keys starts with a long run of misses.
const TRIAL_MISSES: usize = 200;
const TRIAL_SHARE: f64 = 0.05;

pub(super) struct Cache<'a> {
    strategy: Box<dyn Strategy + 'a>,
    inputs: Vec<Slot>,
    /// The values as they are, since 'a' and 'A' can have different answers in any collation.
    key: Vec<u8>,
    /// `None` once the cache has turned itself off.
    answers: Option<TemporaryTable<'a>>,
    capacity_bytes: u64,
    trial_misses: usize,
    misses: usize,
    counters: &'a SubqueryCounters,
}

impl<'a> Cache<'a> {
    pub fn new(
        strategy: Box<dyn Strategy + 'a>,
        inputs: Vec<Slot>,
        plan: &SubqueryPlan,
        site: Site<'a>,
    ) -> Self {
        let environment = site.runtime.environment;
        Self {
            strategy,
            inputs,
            key: Vec::new(),
            answers: Some(TemporaryTable::in_memory(site, "a subquery cache")),
            capacity_bytes: environment
                .settings
                .tmp_table_size
                .min(environment.memory_limit_bytes / 8),
            trial_misses: TRIAL_MISSES.max((plan.evaluations * TRIAL_SHARE) as usize),
            misses: 0,
            counters: site.runtime.profile.subquery(plan),
        }
    }

    fn count_miss(&mut self) {
        self.misses += 1;
        let hits = self.counters.cache_hits.get() as f64;
        let is_poor = hits < LEAST_HIT_RATE * self.counters.cache_lookups.get() as f64;
        if is_poor && self.misses.is_multiple_of(self.trial_misses) {
            self.answers = None;
            self.counters.cache_shutdowns.add(1);
        }
    }
}

impl Strategy for Cache<'_> {
    fn answer(&mut self, row: &mut [Value], place: usize) -> Result<()> {
        let Some(answers) = &mut self.answers else { return self.strategy.answer(row, place) };
        self.key.clear();
        pack(&self.inputs, row, &mut self.key);
        self.counters.cache_lookups.add(1);
        if let Some(number) = answers.find(Key::Bytes(&self.key))? {
            self.counters.cache_hits.add(1);
            return answers.read_row(number, &[Slot(place)], row);
        }
        self.strategy.answer(row, place)?;
        if answers.bytes() < self.capacity_bytes {
            answers.add_key(Key::Bytes(&self.key))?;
            answers.add_row(&[Slot(place)], row)?;
        }
        self.count_miss();
        Ok(())
    }
}
