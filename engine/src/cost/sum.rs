//! A cost as a sum of count x constant.

use std::ops::{Add, AddAssign, Mul};

use super::{Constant, Resource};
use crate::catalog::StorageEngine;

/// So many operations of one kind.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Term {
    pub constant: Constant,
    /// Whose constant it is; `None` for the connection's.
    pub engine: Option<StorageEngine>,
    pub count: f64,
    /// The constant's value, times `cpu_cost_factor` or `memory_cost_factor`.
    pub unit_us: f64,
}

impl Term {
    pub fn ms(&self) -> f64 {
        self.count * self.unit_us / 1000.0
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.constant, self.engine, self.unit_us) == (other.constant, other.engine, other.unit_us)
    }
}

/// Estimated time, kept as its terms so that it can be explained.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Cost {
    terms: Vec<Term>,
}

impl Cost {
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn ms(&self) -> f64 {
        self.terms.iter().fold(0.0, |sum, term| sum + term.ms())
    }

    /// The part that is spent on one resource.
    pub fn ms_of(&self, resource: Resource) -> f64 {
        self.spent_on(resource).fold(0.0, |sum, term| sum + term.ms())
    }

    /// The number of page reads from disk.
    pub fn io_operations(&self) -> f64 {
        self.spent_on(Resource::Io).fold(0.0, |sum, term| sum + term.count)
    }

    fn spent_on(&self, resource: Resource) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(move |term| term.constant.resource() == resource)
    }
}

impl AddAssign<Term> for Cost {
    fn add_assign(&mut self, term: Term) {
        match self.terms.iter_mut().find(|known| known.is_like(&term)) {
            Some(known) => known.count += term.count,
            None if term.count > 0.0 => self.terms.push(term),
            None => {}
        }
    }
}

impl AddAssign<&Cost> for Cost {
    fn add_assign(&mut self, other: &Cost) {
        for &term in &other.terms {
            *self += term;
        }
    }
}

impl Add<&Cost> for Cost {
    type Output = Cost;

    fn add(mut self, other: &Cost) -> Cost {
        self += other;
        self
    }
}

impl Mul<f64> for Cost {
    type Output = Cost;

    fn mul(mut self, times: f64) -> Cost {
        for term in &mut self.terms {
            term.count *= times;
        }
        self
    }
}
