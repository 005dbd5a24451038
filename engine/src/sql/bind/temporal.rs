//! Date arithmetic, and the functions that read the clock.

use sqlparser::ast;

use super::binder::Binder;
use super::call::exactly;
use super::fold;
use super::operand::{Operand, convert};
use crate::error::{Code, Error, Result};
use crate::function::{Function, Unit};
use crate::query::Expr;
use crate::value::{DataType, Rounding, Value};

/// The digits of a second's fraction that an operand has as a time.
pub(super) fn second_digits(operand: &Operand) -> u8 {
    match operand.expr.as_constant() {
        Some(text @ Value::Str(_)) => {
            let digits =
                text.parse_datetime().filter(|_| !text.looks_like_time()).map(|read| read.digits);
            digits.or(text.parse_time().map(|read| read.digits)).unwrap_or(0)
        }
        _ if operand.traits.is_formatted => 0,
        _ => operand.scale().unwrap_or(6).min(6),
    }
}

fn unit(name: &dyn ToString) -> Result<Unit> {
    let name = name.to_string();
    Unit::named(&name).ok_or_else(|| {
        Error::new(Code::Syntax, format!("'{name:.64}' is no unit of time, such as DAY"))
    })
}

impl Binder<'_> {
    /// Puts a TIME on today's date, makes a YEAR a date, and leaves anything else.
    pub fn dated(&self, expr: Expr) -> Expr {
        if expr.data_type == DataType::Year {
            return convert(expr, &DataType::Date);
        }
        let DataType::Time { digits } = expr.data_type else { return expr };
        let today = Expr::constant(self.environment.now().date().into(), DataType::Date);
        fold::builtin("addtime", vec![today, expr], DataType::DateTime { digits })
    }

    /// The operand as a DATE or a DATETIME.
    pub fn moment(&self, operand: Operand) -> Expr {
        let digits = second_digits(&operand);
        match self.dated(operand.expr) {
            date @ Expr { data_type: DataType::Date, .. } => date,
            other => convert(other, &DataType::DateTime { digits }),
        }
    }

    pub fn add_interval(
        &mut self,
        start: &ast::Expr,
        interval: &ast::Interval,
        subtract: bool,
    ) -> Result<Operand> {
        let ast::Interval {
            value,
            leading_field: Some(field),
            leading_precision: None,
            last_field: None,
            fractional_seconds_precision: None,
        } = interval
        else {
            return Err(super::expr::unsupported(interval));
        };
        Ok(shift(self.expr(start)?, self.expr(value)?, unit(field)?, subtract))
    }

    /// TIMESTAMPADD and TIMESTAMPDIFF.
    pub fn with_unit(
        &mut self,
        name: &str,
        unit_name: &ast::Expr,
        first: &ast::Expr,
        second: &ast::Expr,
    ) -> Result<Operand> {
        let (unit, first, second) = (unit(unit_name)?, self.expr(first)?, self.expr(second)?);
        if !unit.is_single() {
            return Err(Error::new(
                Code::Syntax,
                format!("{name}() takes a single unit, such as DAY"),
            ));
        }
        if name == "timestampadd" {
            return Ok(shift(second, first, unit, false));
        }
        let arguments = vec![self.moment(first), self.moment(second)];
        Ok(fold::call(Function::TimestampDiff(unit), arguments, DataType::BIGINT).into())
    }

    pub fn extract(&mut self, field: &ast::DateTimeField, from: &ast::Expr) -> Result<Operand> {
        let (unit, from) = (unit(field)?, self.expr(from)?);
        let is_moment = match from.data_type() {
            DataType::Time { .. } => false,
            other => other.is_temporal() || (unit.is_of_dates() && unit != Unit::DAY),
        };
        let from = if is_moment { self.moment(from) } else { from.expr };
        Ok(fold::call(Function::Extract(unit), vec![from], DataType::BIGINT).into())
    }

    /// The date functions that are not plain calls. Any other name is a builtin's.
    pub fn temporal_call(&mut self, name: &str, mut operands: Vec<Operand>) -> Result<Operand> {
        let now = self.environment.now();
        if matches!(name, "sec_to_time" | "from_unixtime" | "maketime") {
            operands = operands.into_iter().map(seconds).collect();
        }
        match (name, operands.len()) {
            (
                "now" | "current_timestamp" | "localtime" | "localtimestamp" | "sysdate"
                | "utc_timestamp",
                _,
            ) => {
                let digits = precision(name, &operands)?;
                Ok(Operand::constant(now.truncated(digits), DataType::DateTime { digits }))
            }
            ("curtime" | "current_time" | "utc_time", _) => {
                let digits = precision(name, &operands)?;
                Ok(Operand::constant(now.time().truncated(digits), DataType::Time { digits }))
            }
            ("curdate" | "current_date" | "utc_date", 0) => {
                Ok(Operand::constant(now.date(), DataType::Date))
            }
            ("unix_timestamp", 0) => self.builtin(
                name,
                vec![Operand::constant(now.truncated(0), DataType::DateTime { digits: 0 })],
            ),
            ("round" | "truncate", 1 | 2) | ("floor" | "ceil" | "ceiling", 1)
                if operands[0].data_type().is_temporal()
                    && *operands[0].data_type() != DataType::Date =>
            {
                rounded(name, operands)
            }
            ("date", 1) => Ok(self.cast_to(operands.remove(0), DataType::Date)),
            ("time", 1) => {
                let digits = second_digits(&operands[0]);
                Ok(self.cast_to(operands.remove(0), DataType::Time { digits }))
            }
            ("timestamp", 1 | 2) => {
                let digits = second_digits(&operands[0]);
                let moment = self.cast_to(operands.remove(0), DataType::DateTime { digits });
                operands
                    .pop()
                    .map_or(Ok(moment.clone()), |time| self.builtin("addtime", vec![moment, time]))
            }
            ("adddate" | "subdate", _) => {
                let [start, days] = exactly(name, operands)?;
                Ok(shift(start, days, Unit::DAY, name == "subdate"))
            }
            ("date_format", 2) if matches!(operands[0].data_type(), DataType::Time { .. }) => {
                self.own_builtin("format time", operands)
            }
            ("from_unixtime", 2) => {
                let format = operands.remove(1);
                let moment = self.builtin(name, operands)?;
                self.builtin("date_format", vec![moment, format])
            }
            _ => self.builtin(name, operands),
        }
    }
}

/// ROUND and its kin keep a time a time.
fn rounded(name: &str, mut operands: Vec<Operand>) -> Result<Operand> {
    let digits = match operands.get(1).map(|digits| digits.expr.as_constant()) {
        None => 0,
        Some(Some(digits)) if !digits.is_null() => digits.to_i64().clamp(0, 6) as u8,
        Some(_) => {
            return Err(Error::unsupported("rounding a time to digits that are not a constant"));
        }
    };
    let rounding = match name {
        "round" => Rounding::Nearest,
        "truncate" => Rounding::TowardZero,
        "floor" => Rounding::Floor,
        _ => Rounding::Ceiling,
    };
    let time = operands.swap_remove(0).expr;
    let data_type = match time.data_type {
        DataType::Time { .. } => DataType::Time { digits },
        _ => DataType::DateTime { digits },
    };
    Ok(fold::call(Function::RoundTime(rounding), vec![time], data_type).into())
}

/// As seconds, a quotient is cut to the decimals that it shows.
fn seconds(operand: Operand) -> Operand {
    let Some(shown) = operand.traits.shown_scale else { return operand };
    let data_type = DataType::decimal(operand.data_type().whole_digits(), shown.into());
    let decimals = Operand::constant(i64::from(shown), DataType::INT).expr;
    fold::builtin("truncate", vec![operand.expr, decimals], data_type).into()
}

/// The argument of `NOW(6)`.
fn precision(name: &str, operands: &[Operand]) -> Result<u8> {
    match operands {
        [] => Ok(0),
        [only] if let Some(&Value::Int(digits @ 0..=6)) = only.expr.as_constant() => {
            Ok(digits as u8)
        }
        _ => Err(Error::new(
            Code::TooBigPrecision,
            format!("The precision of '{name}' is a number from 0 to 6"),
        )),
    }
}

fn shift(start: Operand, amount: Operand, unit: Unit, subtract: bool) -> Operand {
    let amount = if unit.is_single() {
        seconds(amount).integer()
    } else {
        amount.string(crate::value::Collation::DEFAULT)
    };
    let digits = unit.second_digits(&amount.data_type).max(second_digits(&start));
    let data_type = match start.data_type() {
        DataType::Date if unit.is_of_dates() => DataType::Date,
        DataType::Time { .. } => DataType::Time { digits },
        moment if moment.is_temporal() => DataType::DateTime { digits },
        _ => DataType::varchar(if digits == 0 { 19 } else { 20 + u32::from(digits) }),
    };
    fold::call(Function::AddInterval { unit, subtract }, vec![start.expr, amount], data_type).into()
}
