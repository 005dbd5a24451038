//! Conditions with their estimates, and the order in which to test them.

use std::rc::Rc;
use std::sync::Arc;

use super::selectivity::selectivity;
use super::{Load, Place};
use crate::cost::{Clause, Meter, Prices, TestShape, TestWork};
use crate::error::Result;
use crate::optimizer::conditions::all_of;
use crate::optimizer::slots::SlotSet;
use crate::plan::Selectivity;
use crate::query::Expr;

/// One conjunct of a clause.
#[derive(Debug)]
pub(in crate::optimizer) struct Predicate {
    pub expr: Expr,
    pub reads: SlotSet,
    /// As [`Expr::is_plain`].
    pub is_plain: bool,
    selectivity: Selectivity,
    pub load: Load,
    shape: Arc<TestShape>,
}

/// A predicate, and the share of rows expected to pass it where it stands.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Test {
    pub predicate: Rc<Predicate>,
    pub fraction: f64,
}

impl Test {
    pub fn new(place: Place, expr: Expr) -> Result<Self> {
        let selectivity = selectivity(place.context, &expr)?;
        let fraction = selectivity.fraction;
        let (load, TestWork { shape, .. }) = Load::of_clause(place, &expr, &selectivity)?;
        let predicate = Predicate {
            reads: place.context.reads(&expr),
            is_plain: expr.is_plain(),
            load,
            shape,
            selectivity,
            expr,
        };
        Ok(Self { predicate: Rc::new(predicate), fraction })
    }

    pub fn expr(&self) -> &Expr {
        &self.predicate.expr
    }

    pub fn is(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }

    /// The same for every copy of one predicate.
    pub fn identity(&self) -> usize {
        Rc::as_ptr(&self.predicate).addr()
    }

    fn work(&self) -> TestWork {
        TestWork { shape: Arc::clone(&self.predicate.shape), fraction: self.fraction }
    }

    /// The cost of each row that it throws out. Testing in this order is the cheapest.
    fn rank(&self, prices: &Prices) -> f64 {
        let mut meter = Meter::summing(prices);
        self.predicate.load.evaluation.count(1.0, &mut meter);
        meter.ms(1.0) / (1.0 - self.fraction).max(f64::EPSILON)
    }
}

/// Makes some tests' selectivities multiply to `fraction`, keeping their logarithms' ratios.
pub(in crate::optimizer) fn share_out(fraction: f64, tests: Vec<&mut Test>) {
    let weight = |test: &Test| -test.fraction.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON).ln();
    let total: f64 = tests.iter().map(|test| weight(test)).sum();
    for test in tests {
        test.fraction = fraction.min(1.0).powf(weight(test) / total);
    }
}

/// Tests in the order of their evaluation.
#[derive(Debug, Clone)]
pub(in crate::optimizer) struct Conjunction {
    pub tests: Vec<Test>,
    pub fraction: f64,
    pub clause: Clause,
    /// For its subqueries.
    pub load: Load,
}

impl Conjunction {
    /// Subqueries and volatile functions go last and keep their order, so that they never see a
    /// row that the user's earlier conditions would have kept from them.
    pub fn new(mut tests: Vec<Test>, prices: &Prices) -> Self {
        let rank = |test: &Test| match test.predicate.is_plain {
            true => test.rank(prices),
            false => f64::INFINITY,
        };
        // Ranks are never negative, so their bits sort as they do.
        tests.sort_by_cached_key(|test| rank(test).to_bits());
        let (mut fraction, mut load) = (1.0, Load::default());
        for test in &tests {
            load.add(&test.predicate.load, fraction);
            fraction *= test.fraction;
        }
        let clause = Clause::new(tests.iter().map(Test::work).collect());
        Self { tests, fraction, clause, load }
    }

    pub fn empty() -> Self {
        Self { tests: Vec::new(), fraction: 1.0, clause: Clause::default(), load: Load::default() }
    }

    /// A whole clause, such as HAVING.
    pub fn of_clause(place: Place, clause: Option<Expr>) -> Result<Self> {
        let conjuncts = clause.into_iter().flat_map(Expr::into_conjuncts);
        let tests = conjuncts.map(|expr| Test::new(place, expr)).collect::<Result<_>>()?;
        Ok(Self::new(tests, &place.context.prices))
    }

    /// `None` if there is nothing to test.
    pub fn expr(&self) -> Option<Expr> {
        all_of(self.tests.iter().map(|test| test.expr().clone()))
    }

    /// The estimates for [`Self::expr`].
    pub fn selectivity(&self) -> Selectivity {
        let of = |test: &Test| Selectivity {
            fraction: test.fraction,
            arguments: test.predicate.selectivity.arguments.clone(),
        };
        match self.tests.as_slice() {
            [only] => of(only),
            all => Selectivity { fraction: self.fraction, arguments: all.iter().map(of).collect() },
        }
    }
}
