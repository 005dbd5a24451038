//! Comparisons of values and of rows, BETWEEN and IN lists.

use sqlparser::ast;

use super::binder::{Binder, refuse};
use super::expr::unnested;
use super::operand::{Operand, convert, needs_recoding};
use super::{fold, unify};
use crate::error::{Code, Error, Result};
use crate::function::Function;
use crate::query::{CompareOp, Expr, ExprKind, SubqueryTest};
use crate::value::{Comparison, DataType, Fit, Representation, Value};

/// A comparison of rows evaluates some of their values more than once.
fn refuse_random<'a>(operands: impl IntoIterator<Item = &'a Operand>) -> Result<()> {
    let is_random = operands.into_iter().any(|operand| operand.expr.may_vary());
    refuse([(is_random, "a random value in this comparison of rows")])
}

pub(super) fn wrong_width(columns: usize) -> Error {
    Error::new(Code::OperandColumns, format!("Operand should contain {columns} column(s)"))
}

/// Whether it is a subquery that plainly has several columns.
pub(super) fn is_wide(expr: &ast::Expr) -> bool {
    let ast::Expr::Subquery(query) = unnested(expr) else { return false };
    matches!(&*query.body, ast::SetExpr::Select(select) if select.projection.len() > 1)
}

pub(super) fn wide_subquery() -> Error {
    Error::unsupported("a subquery of several columns here; compare it with a row of values")
}

/// The domain in which MariaDB compares two operands.
pub(super) fn domain(left: &Operand, right: &Operand, operation: &str) -> Result<Comparison> {
    use Representation::{Date, DateTime, Decimal, Double, Int, Null, Str, Time, UInt};
    let representation = |own: &Operand, other: &Operand| match own.data_type() {
        _ if other.data_type().collation().is_some() || other.data_type().is_temporal() => {
            own.data_type().representation()
        }
        DataType::Enum { .. } if !own.traits.is_label => Int,
        _ if own.data_type().is_bit_literal() => UInt,
        data_type => data_type.representation(),
    };
    Ok(match (representation(left, right), representation(right, left)) {
        (Null, _) => right.data_type().comparison(),
        (_, Null) => left.data_type().comparison(),
        (Str, Str) => Comparison::Str(unify::comparing_collation([left, right], operation)?),
        (Date, Date) => Comparison::Date,
        (Date | DateTime, _) | (_, Date | DateTime) => Comparison::DateTime,
        (Time, _) | (_, Time) => Comparison::Time,
        (Int | UInt, Int | UInt) => Comparison::Int,
        (Double, _) | (_, Double) | (Decimal, Str) | (Str, Decimal) => Comparison::Double,
        _ => Comparison::Decimal,
    })
}

/// Gives a constant the representation of what it is compared with, if that changes no answer, so
/// that no row has to convert either of them.
fn adapt(constant: Expr, other: &DataType, comparison: Comparison) -> (Expr, Comparison) {
    let value = match constant.as_constant() {
        None | Some(Value::Null) => return (constant, comparison),
        Some(_) if matches!(comparison, Comparison::Str(_)) => return (constant, comparison),
        Some(year) if *other == DataType::Year => {
            other.store(year, &constant.data_type).unwrap_or(year.clone())
        }
        Some(value) => value.clone(),
    };
    if other.is_ordered_by(comparison)
        && let Fit::Exact(fitted) = other.fit(&value, comparison)
    {
        return (Expr::constant(fitted, other.clone()), other.comparison());
    }
    let (value, data_type) = match comparison {
        Comparison::Double => (value.to_f64().into(), DataType::DOUBLE),
        Comparison::Decimal => {
            (value.to_decimal().into(), DataType::decimal(38, value.to_decimal().scale.into()))
        }
        Comparison::DateTime if let Some(moment) = value.to_datetime() => {
            (moment.into(), DataType::DateTime { digits: 6 })
        }
        _ => return (constant, comparison),
    };
    (Expr::constant(value, data_type), comparison)
}

/// An operand that is used several times, and has to have one value in all of them.
pub(super) struct Shared {
    next: Operand,
    is_volatile: bool,
}

impl Shared {
    /// Keeps the optimizer from taking apart a condition whose parts depend on their order.
    fn sealed(&self, condition: Expr) -> Expr {
        if self.is_volatile {
            fold::coalesce(vec![condition], DataType::BOOLEAN)
        } else {
            condition
        }
    }
}

impl Binder<'_> {
    pub fn share(&mut self, mut operand: Operand) -> Shared {
        let is_volatile = operand.expr.may_vary();
        if is_volatile {
            let data_type = operand.data_type().clone();
            operand.expr =
                fold::call(Function::Remember(self.next_place()), vec![operand.expr], data_type);
        }
        Shared { next: operand, is_volatile }
    }

    pub fn reuse(&mut self, shared: &mut Shared) -> Result<Operand> {
        let operand = self.copy(&shared.next)?;
        if let ExprKind::Call { function: Function::Remember(place), .. } = operand.expr.kind {
            shared.next.expr.kind =
                ExprKind::Call { function: Function::Recall(place), arguments: Vec::new() };
        }
        Ok(operand)
    }

    /// Makes the few conversions that [`Comparison::compare`] cannot make from a value alone.
    pub fn comparable(&self, operand: Operand, comparison: Comparison) -> Expr {
        let expr = match (comparison, operand.data_type().collation()) {
            (Comparison::Str(common), Some(own))
                if common.is_binary() && needs_recoding(own.charset(), common.charset()) =>
            {
                operand.string(common)
            }
            (Comparison::DateTime, _) => self.dated(operand.settled()),
            (Comparison::Int | Comparison::Decimal | Comparison::Double, Some(_)) => {
                let expr = operand.integer();
                if comparison == Comparison::Int {
                    convert(expr, &DataType::BIGINT_UNSIGNED)
                } else {
                    expr
                }
            }
            (Comparison::Double, _) => operand.expr,
            (Comparison::Time, _) if *operand.data_type() == DataType::Year => {
                convert(operand.expr, &DataType::Time { digits: 0 })
            }
            _ => operand.settled(),
        };
        fold::checked(expr, comparison)
    }

    pub fn compare(&self, op: CompareOp, left: Operand, right: Operand) -> Result<Expr> {
        let comparison = domain(&left, &right, op.symbol())?;
        Ok(self.compare_in(comparison, op, left, right))
    }

    fn compare_in(
        &self,
        comparison: Comparison,
        op: CompareOp,
        left: Operand,
        right: Operand,
    ) -> Expr {
        // Doubles with fixed decimals are equal if they print the same.
        let decimals = left.scale().zip(right.scale()).map(|(left, right)| left.max(right));
        let [left, right] =
            [left, right].map(|side| match (self.comparable(side, comparison), decimals) {
                (side, Some(decimals)) if comparison == Comparison::Double => {
                    let arguments = vec![
                        convert(side, &DataType::DOUBLE),
                        Operand::constant(i64::from(decimals), DataType::INT).expr,
                    ];
                    fold::builtin("round", arguments, DataType::DOUBLE)
                }
                (side, _) => side,
            });
        if left.as_constant().is_some() && right.as_constant().is_none() {
            let (left, comparison) = adapt(left, &right.data_type, comparison);
            return fold::compare(op, comparison, left, right);
        }
        let (right, comparison) = adapt(right, &left.data_type, comparison);
        fold::compare(op, comparison, left, right)
    }

    /// A row's values, or a single value as a row of one.
    pub fn row(&mut self, expr: &ast::Expr) -> Result<Vec<Operand>> {
        let ast::Expr::Tuple(items) = unnested(expr) else { return Ok(vec![self.expr(expr)?]) };
        if items.iter().any(|item| matches!(unnested(item), ast::Expr::Tuple(_))) {
            return Err(Error::unsupported("rows inside rows"));
        }
        items.iter().map(|item| self.expr(item)).collect()
    }

    pub fn comparison(
        &mut self,
        op: CompareOp,
        left: &ast::Expr,
        right: &ast::Expr,
    ) -> Result<Expr> {
        match (unnested(left), unnested(right)) {
            (row @ ast::Expr::Tuple(_), ast::Expr::Subquery(query)) => {
                self.test_subquery(row, SubqueryTest::Row(op), query)
            }
            (left, right) if is_wide(left) && is_wide(right) => Err(wide_subquery()),
            (ast::Expr::Subquery(query), row @ ast::Expr::Tuple(_)) => {
                self.test_subquery(row, SubqueryTest::Row(op.flipped()), query)
            }
            _ => {
                let (mut left, mut right) = (self.row(left)?, self.row(right)?);
                let is_number = |side: &Operand| {
                    side.data_type().collation().is_none() && !side.data_type().is_temporal()
                };
                if left.len() > 1 || !left.iter().chain(&right).any(is_number) {
                    [left, right] = [left, right]
                        .map(|row| row.into_iter().map(Operand::json_scalar).collect());
                }
                self.compare_rows(op, left, right)
            }
        }
    }

    /// `(a, b) < (x, y)` is `a < x OR (a = x AND b < y)`.
    fn compare_rows(
        &mut self,
        op: CompareOp,
        left: Vec<Operand>,
        right: Vec<Operand>,
    ) -> Result<Expr> {
        if left.len() != right.len() {
            return Err(wrong_width(left.len()));
        }
        let width = left.len();
        let pairs = left.into_iter().zip(right);
        let strict = match op {
            CompareOp::Less | CompareOp::LessEq => CompareOp::Less,
            CompareOp::Greater | CompareOp::GreaterEq => CompareOp::Greater,
            _ => {
                let terms = pairs
                    .map(|(left, right)| self.compare(op, left, right))
                    .collect::<Result<Vec<_>>>()?;
                return Ok(if op == CompareOp::NotEq { fold::or(terms) } else { fold::and(terms) });
            }
        };
        self.deeper(2 * width, |binder| {
            let mut rest = None;
            for (left, right) in pairs.rev() {
                rest = Some(match rest {
                    None => binder.compare(op, left, right)?,
                    Some(rest) => {
                        refuse_random([&left, &right])?;
                        let (same_left, same_right) = (binder.copy(&left)?, binder.copy(&right)?);
                        let tie = fold::and([
                            binder.compare(CompareOp::Eq, same_left, same_right)?,
                            rest,
                        ]);
                        fold::or([binder.compare(strict, left, right)?, tie])
                    }
                });
            }
            rest.ok_or_else(|| wrong_width(1))
        })
    }

    /// All three operands are compared in one domain.
    pub fn between(
        &mut self,
        value: &ast::Expr,
        low: &ast::Expr,
        high: &ast::Expr,
    ) -> Result<Expr> {
        let [value, low, high] =
            [self.expr(value)?, self.expr(low)?, self.expr(high)?].map(Operand::unrounded);
        let mut domains = [domain(&value, &low, "between")?, domain(&value, &high, "between")?];
        match domains {
            [Comparison::Str(_), Comparison::Str(_)] => {
                domains = [Comparison::Str(unify::comparing_collation(
                    [&value, &low, &high],
                    "between",
                )?); 2];
            }
            [Comparison::Str(_), Comparison::Date] | [Comparison::Date, Comparison::Str(_)] => {}
            [Comparison::Str(_), other] | [other, Comparison::Str(_)] => domains = [other; 2],
            _ => {}
        }
        let mut value = self.share(value);
        let (first, second) = (self.reuse(&mut value)?, self.reuse(&mut value)?);
        let above = self.compare_in(domains[0], CompareOp::GreaterEq, first, low);
        let below = self.compare_in(domains[1], CompareOp::LessEq, second, high);
        Ok(value.sealed(fold::and([above, below])))
    }

    pub fn in_list(&mut self, needle: &ast::Expr, items: &[ast::Expr]) -> Result<Expr> {
        if let [only] = items {
            return self.comparison(CompareOp::Eq, needle, only);
        }
        if is_wide(needle) || items.iter().any(is_wide) {
            return Err(wide_subquery());
        }
        let mut needle = self.row(needle)?;
        if needle.len() == 1 {
            return self.in_values(needle.remove(0).unrounded(), items);
        }
        refuse_random(&needle)?;
        let mut terms = Vec::with_capacity(items.len());
        for item in items {
            let row = needle.iter().map(|operand| self.copy(operand)).collect::<Result<_>>()?;
            let item = self.row(item)?;
            terms.push(self.compare_rows(CompareOp::Eq, row, item)?);
        }
        Ok(fold::or(terms))
    }

    /// The constants become one sorted list for each domain, and the other items comparisons.
    fn in_values(&mut self, needle: Operand, items: &[ast::Expr]) -> Result<Expr> {
        struct List {
            domain: Comparison,
            /// The needle's type once it is comparable.
            needle_type: DataType,
            comparison: Comparison,
            constants: Vec<Expr>,
        }
        let (mut lists, mut others, mut has_null) = (Vec::<List>::new(), Vec::new(), false);
        for item in items {
            let item = self.expr(item)?.unrounded();
            match item.expr.as_constant() {
                None => others.push(item),
                Some(Value::Null) => has_null = true,
                Some(_) => {
                    let domain = domain(&needle, &item, "in")?;
                    let needle_type = match lists.iter().find(|list| list.domain == domain) {
                        Some(list) => list.needle_type.clone(),
                        None => self.comparable(needle.clone(), domain).data_type,
                    };
                    let (constant, comparison) =
                        adapt(self.comparable(item.clone(), domain), &needle_type, domain);
                    // It warns when it is read.
                    if constant.as_constant().is_none() {
                        others.push(item);
                        continue;
                    }
                    match lists
                        .iter_mut()
                        .find(|list| (list.domain, list.comparison) == (domain, comparison))
                    {
                        Some(list) => list.constants.push(constant),
                        None => lists.push(List {
                            domain,
                            needle_type,
                            comparison,
                            constants: vec![constant],
                        }),
                    }
                }
            }
        }
        let (mut needle, mut terms) = (self.share(needle), Vec::new());
        for List { domain, comparison, mut constants, .. } in lists {
            let left = self.reuse(&mut needle).map(|needle| self.comparable(needle, domain))?;
            terms.push(if constants.len() == 1 {
                fold::compare(CompareOp::Eq, comparison, left, constants.remove(0))
            } else {
                let values = constants.iter().filter_map(Expr::as_constant).cloned().collect();
                fold::in_list(left, comparison, values, std::mem::take(&mut has_null))
            });
        }
        for item in others {
            let left = self.reuse(&mut needle)?;
            terms.push(self.compare(CompareOp::Eq, left, item)?);
        }
        terms.extend(has_null.then(|| fold::truth(None)));
        Ok(needle.sealed(fold::or(terms)))
    }
}
