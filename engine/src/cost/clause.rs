//! The work of testing a condition, which depends on how many rows pass each part of it.

use std::sync::Arc;

use super::units::surprises;
use super::{Evaluation, Meter};

/// One condition, and the share of rows that pass it.
#[derive(Debug, Clone)]
pub(crate) struct TestWork {
    pub shape: Arc<TestShape>,
    pub fraction: f64,
}

#[derive(Debug)]
pub(crate) enum TestShape {
    /// `disorder` is 1 if passing and failing rows are shuffled, and 0 if they come in long runs.
    Single {
        evaluation: Evaluation,
        disorder: f64,
    },
    And(Vec<TestWork>),
    Or(Vec<TestWork>),
}

impl TestWork {
    /// The expected work for one row. Each argument counts by the chance of reaching it.
    pub fn evaluation(&self) -> Evaluation {
        match &*self.shape {
            TestShape::Single { evaluation, disorder } => {
                let branches = evaluation.branches + surprises(self.fraction) * disorder;
                Evaluation { branches, ..*evaluation }
            }
            TestShape::And(arguments) => chain(arguments, self.fraction, |passing| passing),
            TestShape::Or(arguments) => chain(arguments, self.fraction, |passing| 1.0 - passing),
        }
    }

    fn passing(&self, fraction: f64) -> Self {
        Self { shape: Arc::clone(&self.shape), fraction }
    }
}

/// `going_on` turns the share of rows that pass into the share that go on to the next argument, and
/// back. The whole's `fraction` is better known than its arguments', so theirs are bent to fit it.
fn chain(arguments: &[TestWork], fraction: f64, going_on: fn(f64) -> f64) -> Evaluation {
    const NEARLY: f64 = 1e-9;
    let log = |fraction: f64| going_on(fraction).clamp(NEARLY, 1.0 - NEARLY).ln();
    let apart: f64 = arguments.iter().map(|argument| log(argument.fraction)).sum();
    let bend = log(fraction) / apart.max(NEARLY.ln());
    let (mut sum, mut chance) = (Evaluation::default(), 1.0);
    for argument in arguments {
        let share = (log(argument.fraction) * bend).exp();
        sum.add(argument.passing(going_on(share)).evaluation(), chance);
        chance *= share;
    }
    sum
}

/// The conjuncts that one operator tests, in their order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clause {
    tests: Arc<[TestWork]>,
    evaluation: Evaluation,
}

impl Clause {
    pub fn new(tests: Arc<[TestWork]>) -> Self {
        let (mut evaluation, mut chance) = (Evaluation::default(), 1.0);
        for test in tests.iter() {
            evaluation.add(test.evaluation(), chance);
            chance *= test.fraction;
        }
        Self { tests, evaluation }
    }

    /// The same clause, given that of so many `rows`, so many `passed` each conjunct.
    pub fn measured(&self, rows: f64, passed: &[f64]) -> Self {
        if passed.len() != self.tests.len() {
            return self.clone();
        }
        let reached = std::iter::once(&rows).chain(passed);
        let fractions =
            passed.iter().zip(reached).map(|(passed, reached)| passed / reached.max(1.0));
        Self::new(
            self.tests.iter().zip(fractions).map(|(test, share)| test.passing(share)).collect(),
        )
    }

    /// Prices the tests of so many rows.
    pub fn count(&self, rows: f64, meter: &mut Meter) {
        self.evaluation.count(rows, meter);
    }
}
