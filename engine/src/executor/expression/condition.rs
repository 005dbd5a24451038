//! Expressions that are wanted for their truth.

use std::cmp::Ordering;

use super::{Compiler, Scalar};
use crate::error::Result;
use crate::executor::profile::Counter;
use crate::function::{Function, LikePattern};
use crate::query::{CompareOp, Expr, ExprKind};
use crate::value::{Comparison, Fit, Value};

/// A compiled condition. `None` is unknown.
pub(in crate::executor) type Condition<'a> =
    Box<dyn FnMut(&mut [Value]) -> Result<Option<bool>> + 'a>;

/// A condition of which only true or not matters, so that an unknown conjunct ends it too.
#[derive(Default)]
pub(in crate::executor) struct Conjunction<'a> {
    conjuncts: Vec<Conjunct<'a>>,
}

enum Conjunct<'a> {
    /// The commonest shape is tested without a call.
    Plain(PlainComparison),
    Other(Condition<'a>),
    /// Counts the rows that get this far.
    Count(&'a Counter),
}

enum Compared<'a> {
    Plain(PlainComparison),
    Other(Condition<'a>),
}

/// A comparison of two columns or constants.
#[derive(Clone, Copy)]
struct PlainComparison {
    left: usize,
    right: usize,
    comparison: Comparison,
    accepted: Orderings,
}

/// The outcomes for which an operator holds, as bits, so that a test takes no branch.
#[derive(Clone, Copy)]
struct Orderings(u8);

impl Orderings {
    fn of(op: CompareOp) -> Self {
        let all = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        Self(all.into_iter().filter(|&ordering| op.holds(ordering)).map(Self::bit).sum())
    }

    #[inline]
    fn bit(ordering: Ordering) -> u8 {
        1 << (ordering as i8 + 1)
    }

    #[inline]
    fn contains(self, ordering: Ordering) -> bool {
        self.0 & Self::bit(ordering) != 0
    }
}

impl PlainComparison {
    #[inline(always)]
    fn test(self, row: &[Value]) -> Option<bool> {
        let ordering = self.comparison.compare(&row[self.left], &row[self.right])?;
        Some(self.accepted.contains(ordering))
    }
}

impl Conjunction<'_> {
    pub fn is_empty(&self) -> bool {
        self.conjuncts.is_empty()
    }

    #[inline(always)]
    pub fn holds(&mut self, row: &mut [Value]) -> Result<bool> {
        for conjunct in &mut self.conjuncts {
            let truth = match conjunct {
                Conjunct::Plain(comparison) => comparison.test(row),
                Conjunct::Other(condition) => condition(row)?,
                Conjunct::Count(passed) => {
                    passed.add(1);
                    continue;
                }
            };
            if truth != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<'a> Compiler<'a> {
    /// An operator's condition. Without one, it always holds.
    pub fn conjunction(&mut self, condition: Option<&'a Expr>) -> Conjunction<'a> {
        let Conjunction { conjuncts } = self.uncounted_conjunction(condition);
        let Some(site) = self.site.filter(|site| site.runtime.profile.is_timed()) else {
            return Conjunction { conjuncts };
        };
        let counters = site.counters.conjuncts(conjuncts.len());
        let pairs = conjuncts.into_iter().zip(counters.iter().map(Conjunct::Count));
        Conjunction { conjuncts: pairs.flat_map(<[_; 2]>::from).collect() }
    }

    fn uncounted_conjunction(&mut self, condition: Option<&'a Expr>) -> Conjunction<'a> {
        let conjuncts = match condition {
            Some(Expr { kind: ExprKind::And(conjuncts), .. }) => conjuncts.as_slice(),
            other => other.map(std::slice::from_ref).unwrap_or_default(),
        };
        Conjunction { conjuncts: conjuncts.iter().map(|expr| self.conjunct(expr)).collect() }
    }

    fn conjunct(&mut self, expr: &'a Expr) -> Conjunct<'a> {
        match &expr.kind {
            ExprKind::Compare { op, comparison, left, right } => {
                match self.compare(*op, *comparison, left, right) {
                    Compared::Plain(comparison) => Conjunct::Plain(comparison),
                    Compared::Other(condition) => Conjunct::Other(condition),
                }
            }
            ExprKind::Or(choices) => {
                let mut choices: Vec<_> =
                    choices.iter().map(|choice| self.uncounted_conjunction(Some(choice))).collect();
                Conjunct::Other(Box::new(move |row| {
                    for choice in &mut choices {
                        if choice.holds(row)? {
                            return Ok(Some(true));
                        }
                    }
                    Ok(Some(false))
                }))
            }
            _ => Conjunct::Other(self.condition(expr)),
        }
    }

    pub fn condition(&mut self, expr: &'a Expr) -> Condition<'a> {
        match &expr.kind {
            ExprKind::Compare { op, comparison, left, right } => {
                match self.compare(*op, *comparison, left, right) {
                    Compared::Plain(comparison) => Box::new(move |row| Ok(comparison.test(row))),
                    Compared::Other(condition) => condition,
                }
            }
            ExprKind::And(arguments) => self.connective(arguments, false),
            ExprKind::Or(arguments) => self.connective(arguments, true),
            ExprKind::Not(inner) => {
                let mut inner = self.condition(inner);
                Box::new(move |row| Ok(inner(row)?.map(|truth| !truth)))
            }
            ExprKind::IsNull(inner) => self.test(inner, |value| Some(value.is_null())),
            ExprKind::InList { needle, comparison, values, has_null } => {
                self.test(needle, move |needle| in_list(needle, *comparison, values, *has_null))
            }
            _ => self.constant_like(expr).unwrap_or_else(|| self.test(expr, Value::truth)),
        }
    }

    fn test(
        &mut self,
        expr: &'a Expr,
        test: impl Fn(&Value) -> Option<bool> + 'a,
    ) -> Condition<'a> {
        let mut scalar = self.scalar(expr);
        Box::new(move |row| Ok(test(scalar.value(row)?)))
    }

    /// AND or OR: the first argument that is `decisive` ends it.
    fn connective(&mut self, arguments: &'a [Expr], decisive: bool) -> Condition<'a> {
        let mut arguments: Vec<_> = arguments.iter().map(|expr| self.condition(expr)).collect();
        Box::new(move |row| {
            let mut undecided = Some(!decisive);
            for argument in &mut arguments {
                match argument(row)? {
                    Some(truth) if truth == decisive => return Ok(Some(decisive)),
                    Some(_) => {}
                    None => undecided = None,
                }
            }
            Ok(undecided)
        })
    }

    fn compare(
        &mut self,
        op: CompareOp,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
    ) -> Compared<'a> {
        let (comparison, mut left, mut right) = self.operands(comparison, left, right);
        let accepted = Orderings::of(op);
        let plain = PlainComparison { left: left.place, right: right.place, comparison, accepted };
        let is_null_safe = op == CompareOp::NullSafeEq;
        if left.is_plain() && right.is_plain() && !is_null_safe {
            return Compared::Plain(plain);
        }
        Compared::Other(Box::new(move |row| {
            left.compute(row)?;
            right.compute(row)?;
            let both_null = || row[left.place].is_null() && row[right.place].is_null();
            Ok(plain.test(row).or_else(|| is_null_safe.then(both_null)))
        }))
    }

    /// A constant that the left side's type can hold is converted once, and not for each row.
    fn operands(
        &mut self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
    ) -> (Comparison, Scalar<'a>, Scalar<'a>) {
        let own = &left.data_type;
        let constant = right.as_constant().filter(|constant| !constant.is_null());
        let fit = constant.filter(|_| own.is_ordered_by(comparison));
        match fit.map(|constant| own.fit(constant, comparison)) {
            Some(Fit::Exact(value)) => (own.comparison(), self.scalar(left), self.constant(value)),
            _ => (comparison, self.scalar(left), self.scalar(right)),
        }
    }

    /// LIKE on text, with a pattern that can be analysed beforehand.
    pub(super) fn constant_like(&mut self, expr: &'a Expr) -> Option<Condition<'a>> {
        let ExprKind::Call { function: Function::Like { escape, collation }, arguments } =
            &expr.kind
        else {
            return None;
        };
        let [text, pattern] = arguments.as_slice() else { return None };
        let Value::Str(pattern) = pattern.as_constant()? else { return None };
        text.data_type.collation()?;
        let pattern = LikePattern::new(pattern, *escape, *collation);
        Some(self.test(text, move |text| (!text.is_null()).then(|| pattern.matches(text.bytes()))))
    }
}

#[inline]
fn in_list(
    needle: &Value,
    comparison: Comparison,
    sorted: &[Value],
    has_null: bool,
) -> Option<bool> {
    if needle.is_null() {
        return None;
    }
    let order = |value: &Value| comparison.compare(value, needle).unwrap_or(Ordering::Less);
    let is_found = sorted.binary_search_by(order).is_ok();
    (is_found || !has_null).then_some(is_found)
}
