//! The one collation or type of several operands, as in CONCAT, CASE and UNION.

use super::binder::Binder;
use super::operand::{Operand, Strength, Traits, convert};
use crate::error::{Code, Error, Result};
use crate::query::Expr;
use crate::value::{Collation, DataType, Representation, StrKind, Value};

/// The collation in which strings are joined, and its strength.
pub(super) fn collation<'a>(
    operands: impl IntoIterator<Item = &'a Operand> + Clone,
    operation: &str,
) -> Result<(Collation, Strength)> {
    let mut common = (Collation::DEFAULT, Strength::NotText);
    for operand in operands.clone() {
        let is_bits = matches!(operand.data_type(), DataType::Bit { .. });
        if let Some(own) = operand.data_type().collation().or(is_bits.then_some(Collation::BINARY))
        {
            let own = (own, if is_bits { Strength::Column } else { operand.traits.strength });
            common = stronger(common, own).ok_or_else(|| mix(common.0, own.0, operation))?;
        }
    }
    let is_lost = |operand: &&Operand| {
        let text = operand.expr.as_constant().map_or(&[][..], Value::bytes);
        operand.data_type().collation() != Some(Collation::BINARY)
            && common.0.charset().admit(text).is_err()
    };
    match operands.into_iter().find(is_lost).and_then(|lost| lost.data_type().collation()) {
        Some(other) => Err(mix(common.0, other, operation)),
        None => Ok((common.0, common.1.min(Strength::Literal))),
    }
}

/// As [`collation`], where the strings are compared and so a conflict is an error.
pub(super) fn comparing_collation<'a>(
    operands: impl IntoIterator<Item = &'a Operand> + Clone,
    operation: &str,
) -> Result<Collation> {
    match collation(operands.clone(), operation)? {
        (common, Strength::Conflict) => {
            let mut own =
                operands.into_iter().filter_map(|operand| operand.data_type().collation());
            Err(mix(own.next().unwrap_or(common), own.last().unwrap_or(common), operation))
        }
        (common, _) => Ok(common),
    }
}

fn stronger(
    left: (Collation, Strength),
    right: (Collation, Strength),
) -> Option<(Collation, Strength)> {
    if left.1 != right.1 || left.0 == right.0 {
        return Some(if left.1 <= right.1 { left } else { right });
    }
    if left.0.charset() != right.0.charset() {
        return Some(if left.0.charset() > right.0.charset() { left } else { right });
    }
    match (left.0.compares_bytes(), right.0.compares_bytes()) {
        _ if left.1 == Strength::Explicit => None,
        (true, false) => Some(left),
        (false, true) => Some(right),
        _ => Some((left.0.charset().bin_collation(), Strength::Conflict)),
    }
}

fn mix(left: Collation, right: Collation, operation: &str) -> Error {
    let (left, right) = (left.name(), right.name());
    let message =
        format!("Illegal mix of collations ({left}) and ({right}) for operation '{operation}'");
    Error::new(Code::IllegalCollationMix, message)
}

/// A type that holds the values of all of the operands.
pub(super) fn common_type(operands: &[Operand], operation: &str) -> Result<(DataType, Traits)> {
    let types = || {
        operands.iter().map(Operand::data_type).filter(|data_type| **data_type != DataType::Null)
    };
    let mut traits = Traits::new(Strength::NotText);
    let Some(first) = types().next() else { return Ok((DataType::Null, traits)) };
    let temporal = types().filter(|data_type| data_type.is_temporal()).count();
    if types().any(|data_type| data_type.collation().is_some())
        || (1..types().count()).contains(&temporal)
    {
        let collation;
        (collation, traits.strength) = self::collation(operands, operation)?;
        let grows = if collation.is_binary() { 4 } else { 1 };
        let chars = |data_type: &DataType| {
            u64::from(data_type.max_chars())
                * if data_type.collation() == Some(collation) { 1 } else { grows }
        };
        let data_type = match types()
            .all(|data_type| matches!(data_type, DataType::Str { kind: StrKind::Json, .. }))
        {
            true => DataType::json_in(collation),
            false => DataType::string(types().map(chars).max().unwrap_or(0), collation),
        };
        return Ok((data_type, traits));
    }
    let shown =
        operands.iter().map(Operand::scale).try_fold(0, |most, scale| Some(most.max(scale?)));
    let scale = types().filter_map(DataType::scale).max().unwrap_or(0);
    let has = |wanted| types().any(|data_type| data_type.representation() == wanted);
    let data_type = if types().all(|data_type| data_type == first) {
        first.clone()
    } else if types().all(|data_type| matches!(data_type, DataType::Time { .. })) {
        DataType::Time { digits: scale }
    } else if temporal > 0 {
        DataType::DateTime { digits: scale }
    } else if has(Representation::Double) {
        let is_small = |data_type: &DataType| {
            matches!(
                data_type,
                DataType::Double { single: true, .. } | DataType::Int { bytes: ..4, .. }
            )
        };
        DataType::Double {
            single: types().all(is_small),
            digits: shown.map(|scale| (17 + scale, scale)),
        }
    } else {
        let integer = common_integer(types()).filter(|_| !has(Representation::Decimal));
        let whole_digits = types().map(DataType::whole_digits).max().unwrap_or(0);
        integer.unwrap_or(DataType::decimal(whole_digits, scale.into()))
    };
    traits.shown_scale =
        shown.filter(|&shown| shown < scale && matches!(data_type, DataType::Decimal { .. }));
    Ok((data_type, traits))
}

fn common_integer<'a>(types: impl Iterator<Item = &'a DataType>) -> Option<DataType> {
    let ranges = types.filter_map(DataType::integer_range);
    let (least, greatest) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    let mut candidates =
        [1, 2, 3, 4, 8].into_iter().map(|bytes| DataType::Int { bytes, unsigned: least >= 0 });
    candidates.find(|candidate| candidate.integer_range().is_some_and(|range| range.1 >= greatest))
}

impl Binder<'_> {
    /// Converts an operand to the type that it has in common with others.
    pub fn conform(&self, operand: Operand, to: &DataType) -> Expr {
        match to.representation() {
            Representation::Str => convert(operand.padded(), to),
            Representation::Date | Representation::DateTime => {
                convert(self.dated(operand.expr), to)
            }
            _ => convert(operand.expr, to),
        }
    }

    /// Converts operands to their common type, and builds an expression of that type from them.
    pub fn choose_among(
        &self,
        operands: Vec<Operand>,
        operation: &str,
        build: impl FnOnce(Vec<Expr>, DataType) -> Expr,
    ) -> Result<Operand> {
        let (data_type, traits) = common_type(&operands, operation)?;
        let exprs = operands.into_iter().map(|operand| self.conform(operand, &data_type)).collect();
        Ok(Operand { expr: build(exprs, data_type), traits })
    }
}
