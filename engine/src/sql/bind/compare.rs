//! Comparisons of values and of rows.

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
pub(super) fn refuse_random<'a>(operands: impl IntoIterator<Item = &'a Operand>) -> Result<()> {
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
    let is_bits_and_time = |a: &Operand, b: &Operand| {
        matches!(a.data_type(), DataType::Bit { .. }) && b.data_type().is_temporal()
    };
    let is_odd = is_bits_and_time(left, right) || is_bits_and_time(right, left);
    refuse([(is_odd, "comparing a BIT with a date or a time")])?;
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

/// How a comparison is written. MariaDB makes other allowances in each.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Operator,
    InRow,
    /// BETWEEN, or IN with nothing but constants.
    Constants,
    /// Any other IN list, or CASE.
    List,
}

impl Form {
    /// Whether 99 is 1999 beside a YEAR column.
    fn widens_years(self) -> bool {
        matches!(self, Self::Operator | Self::Constants)
    }

    /// Whether doubles with fixed decimals are equal if they print the same.
    fn rounds(self) -> bool {
        matches!(self, Self::Operator | Self::InRow)
    }
}

/// The decimals to which two operands are rounded before they are compared, if they are.
pub(super) fn common_decimals(
    comparison: Comparison,
    left: &Operand,
    right: &Operand,
) -> Option<u8> {
    let decimals = left.scale().zip(right.scale()).map(|(left, right)| left.max(right));
    decimals.filter(|_| comparison == Comparison::Double)
}

pub(super) fn rounded(expr: Expr, decimals: u8) -> Expr {
    let decimals = Operand::constant(i64::from(decimals), DataType::INT).expr;
    fold::builtin("round", vec![convert(expr, &DataType::DOUBLE), decimals], DataType::DOUBLE)
}

/// Gives a constant the representation of what it is compared with, if that changes no answer, so
/// that no row has to convert either of them.
pub(super) fn adapt(
    constant: Expr,
    other: &Expr,
    comparison: Comparison,
    form: Form,
) -> (Expr, Comparison) {
    let is_column = matches!(other.kind, ExprKind::Slot(_));
    let other = &other.data_type;
    let value = match constant.as_constant() {
        None | Some(Value::Null) => return (constant, comparison),
        Some(_) if matches!(comparison, Comparison::Str(_)) => return (constant, comparison),
        Some(year) if *other == DataType::Year && is_column && form.widens_years() => {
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
    pub fn sealed(&self, condition: Expr) -> Expr {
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
        Ok(self.compare_in(comparison, Form::Operator, op, left, right))
    }

    pub fn compare_in(
        &self,
        comparison: Comparison,
        form: Form,
        op: CompareOp,
        left: Operand,
        right: Operand,
    ) -> Expr {
        let decimals = common_decimals(comparison, &left, &right).filter(|_| form.rounds());
        let [left, right] = [left, right]
            .map(|side| decimals.into_iter().fold(self.comparable(side, comparison), rounded));
        if left.as_constant().is_some() && right.as_constant().is_none() {
            let (left, comparison) = adapt(left, &right, comparison, form);
            return fold::compare(op, comparison, left, right);
        }
        let (right, comparison) = adapt(right, &left, comparison, form);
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
        let form = if width == 1 { Form::Operator } else { Form::InRow };
        let compare = |binder: &Self, op: CompareOp, left: Operand, right: Operand| {
            let comparison = domain(&left, &right, op.symbol())?;
            Ok::<_, Error>(binder.compare_in(comparison, form, op, left, right))
        };
        let pairs = left.into_iter().zip(right);
        let strict = match op {
            CompareOp::Less | CompareOp::LessEq => CompareOp::Less,
            CompareOp::Greater | CompareOp::GreaterEq => CompareOp::Greater,
            _ => {
                let terms = pairs
                    .map(|(left, right)| compare(self, op, left, right))
                    .collect::<Result<Vec<_>>>()?;
                return Ok(if op == CompareOp::NotEq { fold::or(terms) } else { fold::and(terms) });
            }
        };
        self.deeper(2 * width, |binder| {
            let mut rest = None;
            for (left, right) in pairs.rev() {
                rest = Some(match rest {
                    None => compare(binder, op, left, right)?,
                    Some(rest) => {
                        refuse_random([&left, &right])?;
                        let (same_left, same_right) = (binder.copy(&left)?, binder.copy(&right)?);
                        let tie = fold::and([
                            compare(binder, CompareOp::Eq, same_left, same_right)?,
                            rest,
                        ]);
                        fold::or([compare(binder, strict, left, right)?, tie])
                    }
                });
            }
            rest.ok_or_else(|| wrong_width(1))
        })
    }
}
