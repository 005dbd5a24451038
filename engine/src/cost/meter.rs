//! Adds up what formulas count.

use super::{ConnectionCosts, Constant, Cost, EngineCosts, Resource, Term};
use crate::catalog::StorageEngine;

/// The constants that a statement pays, apart from those of its tables.
#[derive(Debug, Clone)]
pub(crate) struct Prices {
    pub connection: ConnectionCosts,
    pub memory: EngineCosts,
    pub aria: EngineCosts,
    pub tmp_table_bytes: f64,
}

impl Prices {
    /// The engine that holds a temporary table of this size.
    pub fn temporary(&self, bytes: f64) -> &EngineCosts {
        if bytes > self.tmp_table_bytes { &self.aria } else { &self.memory }
    }
}

/// A cost, split by how often it is paid.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bill {
    /// Once in the statement.
    pub startup: Cost,
    /// Each time.
    pub running: Cost,
}

impl Bill {
    /// The time of the startup and of so many runs.
    pub fn ms(&self, runs: f64) -> f64 {
        self.startup.ms() + self.running.ms() * runs
    }

    /// Adds the startup of another bill, and so many of its runs.
    pub fn add(&mut self, other: &Self, runs: f64) {
        self.startup += &other.startup;
        self.running += &(other.running.clone() * runs);
    }

    /// The same work, done once and kept.
    pub fn once(self) -> Self {
        Self { startup: self.startup + &self.running, running: Cost::default() }
    }
}

/// Receives counts from a formula. The join search wants only their sum, quickly, and a plan wants
/// each term; both get them from the same code.
pub(crate) struct Meter<'a> {
    pub prices: &'a Prices,
    /// How often the statement does the counted work, which decides how much of it stays cached.
    pub repeats: f64,
    at_startup: bool,
    startup_us: f64,
    running_us: f64,
    terms: Option<Bill>,
}

impl<'a> Meter<'a> {
    /// A meter that keeps only the sums.
    pub fn summing(prices: &'a Prices) -> Self {
        Self {
            prices,
            repeats: 1.0,
            at_startup: false,
            startup_us: 0.0,
            running_us: 0.0,
            terms: None,
        }
    }

    /// The terms of whatever `count` counts.
    pub fn itemize(prices: &'a Prices, count: impl FnOnce(&mut Self)) -> Bill {
        let mut meter = Self { terms: Some(Bill::default()), ..Self::summing(prices) };
        count(&mut meter);
        meter.terms.unwrap_or_default()
    }

    /// As [`Bill::ms`].
    pub fn ms(&self, runs: f64) -> f64 {
        (self.startup_us + self.running_us * runs) / 1000.0
    }

    /// Counts work that is done once in the statement.
    pub fn once(&mut self, count: impl FnOnce(&mut Self)) {
        let was = std::mem::replace(&mut self.at_startup, true);
        count(self);
        self.at_startup = was;
    }

    /// Counts operations that a connection's constant prices.
    #[inline]
    pub fn count(&mut self, constant: Constant, count: f64) {
        self.add(constant, None, count, self.prices.connection.unit_us(constant));
    }

    /// Counts operations that a storage engine's constant prices.
    #[inline]
    pub fn count_in(&mut self, costs: &EngineCosts, constant: Constant, count: f64) {
        self.add(constant, Some(costs.engine), count, costs.unit_us(constant));
    }

    #[inline]
    fn add(&mut self, constant: Constant, engine: Option<StorageEngine>, count: f64, unit_us: f64) {
        let unit_us = match constant.resource() {
            Resource::Cpu => unit_us * self.prices.connection.cpu_cost_factor,
            Resource::Memory => unit_us * self.prices.connection.memory_cost_factor,
            Resource::Io | Resource::Communication => unit_us,
        };
        let sum = if self.at_startup { &mut self.startup_us } else { &mut self.running_us };
        *sum += count * unit_us;
        if let Some(bill) = &mut self.terms {
            let cost = if self.at_startup { &mut bill.startup } else { &mut bill.running };
            *cost += Term { constant, engine, count, unit_us };
        }
    }
}
