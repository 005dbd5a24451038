//! Calls of aggregates.

use sqlparser::ast::{
    self, DuplicateTreatment, FunctionArg, FunctionArgExpr, FunctionArgumentClause,
};

use super::arithmetic::{QUOTIENT_DECIMALS, carrying, quotient_scale};
use super::binder::Binder;
use super::call::{as_json, exactly, plain_arguments, wrong_count};
use super::expr::unsupported;
use super::operand::{Operand, Strength, Traits};
use super::select::is_descending;
use super::{literal, unify};
use crate::error::{Code, Error, Result};
use crate::function::AggregateFunction;
use crate::query::{Aggregate, Expr, Slot, SlotInfo, SortKey};
use crate::value::{Collation, DataType, Decimal, Value};

pub(super) const NAMES: &[&str] = &[
    "avg",
    "bit_and",
    "bit_or",
    "bit_xor",
    "count",
    "group_concat",
    "json_arrayagg",
    "json_objectagg",
    "max",
    "min",
    "std",
    "stddev",
    "stddev_pop",
    "stddev_samp",
    "sum",
    "var_pop",
    "var_samp",
    "variance",
];

const MAX_CONCAT_BYTES: u32 = 1 << 30;

pub(super) fn is_aggregate(name: &str) -> bool {
    NAMES.contains(&name)
}

pub(super) fn misplaced() -> Error {
    Error::new(Code::MisplacedAggregate, "Invalid use of group function")
}

/// An aggregate's function and arguments, and the type and traits of its result.
struct Typed {
    function: AggregateFunction,
    arguments: Vec<Expr>,
    result: Operand,
}

impl Binder<'_> {
    /// An aggregate belongs to the innermost block whose columns it names, if it may stand there.
    pub fn aggregate(&mut self, name: &str, list: &ast::FunctionArgumentList) -> Result<Operand> {
        let before: Vec<_> = self.blocks.iter().map(|block| block.uses).collect();
        let was_inside = std::mem::replace(&mut self.block().is_inside_aggregate, true);
        let bound = self.aggregate_parts(name, list);
        self.block().is_inside_aggregate = was_inside;
        let (Typed { function, arguments, result }, order_by) = bound?;

        let own = self.blocks.len() - 1;
        let named =
            (0..=own).rev().find(|&level| self.blocks[level].uses.columns > before[level].columns);
        let level =
            (named.unwrap_or(own)..=own).find(|&level| self.blocks[level].takes_aggregates());
        let level =
            level.filter(|&level| self.blocks[level].uses.aggregates == before[level].aggregates);
        let level = level.ok_or_else(misplaced)?;

        let distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct)
            && !matches!(function, AggregateFunction::Min | AggregateFunction::Max);
        let aggregate =
            Aggregate { function, arguments, distinct, order_by, slot: Slot(self.slots.len()) };
        let slot = self.register(aggregate, result, level);
        let brackets = match name {
            "json_arrayagg" => ["[", "]"],
            "json_objectagg" => ["{", "}"],
            _ => return Ok(self.read(slot)),
        };
        let mut json = self.builtin(
            "concat",
            vec![Operand::text(brackets[0]), self.read(slot), Operand::text(brackets[1])],
        )?;
        json.expr.data_type = DataType::json_in(Collation::DEFAULT);
        Ok(json)
    }

    /// `COUNT(*)` of the innermost block.
    pub fn count_rows(&mut self) -> Expr {
        let count = Aggregate {
            function: AggregateFunction::Count,
            arguments: Vec::new(),
            distinct: false,
            order_by: Vec::new(),
            slot: Slot(self.slots.len()),
        };
        let slot = self.register(
            count,
            Operand::constant(Value::Null, DataType::BIGINT),
            self.blocks.len() - 1,
        );
        self.read(slot).expr
    }

    /// The slot of this aggregate in the block at `level`. Equal ones share it.
    fn register(&mut self, aggregate: Aggregate, result: Operand, level: usize) -> Slot {
        self.blocks[level].uses.aggregates += 1;
        let is_same = |other: &&Aggregate| {
            (&other.function, other.distinct) == (&aggregate.function, aggregate.distinct)
                && (&other.arguments, &other.order_by)
                    == (&aggregate.arguments, &aggregate.order_by)
                && !other.arguments.iter().any(Expr::may_vary)
        };
        if let Some(same) = self.blocks[level].aggregates.iter().find(is_same) {
            return same.slot;
        }
        let name = aggregate.to_sql(&|slot| self.qualified_name(slot));
        let nullable = !matches!(
            aggregate.function,
            AggregateFunction::Count
                | AggregateFunction::BitAnd
                | AggregateFunction::BitOr
                | AggregateFunction::BitXor
        );
        self.blocks[level].aggregates.push(aggregate);
        self.add_slot(
            SlotInfo {
                name,
                data_type: result.expr.data_type,
                nullable,
                column: None,
                zerofill: None,
            },
            result.traits,
        )
    }

    fn aggregate_parts(
        &mut self,
        name: &str,
        list: &ast::FunctionArgumentList,
    ) -> Result<(Typed, Vec<SortKey>)> {
        let is_star = matches!(list.args[..], [FunctionArg::Unnamed(FunctionArgExpr::Wildcard)]);
        let operands = match (name, &list.args[..], list.duplicate_treatment) {
            ("count", _, None | Some(DuplicateTreatment::All)) if is_star => Vec::new(),
            (_, [], _) | ("count", [_, _, ..], None) => return Err(wrong_count(name)),
            _ => self.exprs(plain_arguments(&list.args)?)?,
        };
        let (mut order_by, mut separator) = (Vec::new(), None);
        for clause in &list.clauses {
            match (name, clause) {
                ("group_concat" | "json_arrayagg", FunctionArgumentClause::OrderBy(keys)) => {
                    for key in keys {
                        let operand = self
                            .by_position(&key.expr, &operands)?
                            .map_or_else(|| self.expr(&key.expr), Ok)?;
                        order_by.push(SortKey {
                            expr: operand.sort_key(),
                            descending: is_descending(key)?,
                        });
                    }
                }
                ("group_concat", FunctionArgumentClause::Separator(text)) => {
                    separator = Some(literal::literal(&text.value)?)
                }
                _ => return Err(unsupported(&format_args!("{name}(... {clause})"))),
            }
        }
        let separator = separator
            .as_ref()
            .and_then(|text| text.expr.as_constant())
            .map_or(&b","[..], Value::bytes);
        let mut typed = typed(name, operands, separator)?;
        if let ("group_concat", AggregateFunction::GroupConcat { max_bytes, .. }) =
            (name, &mut typed.function)
        {
            let setting = self.environment.system_variable("group_concat_max_len")?;
            *max_bytes = setting.value.to_i64().clamp(4, MAX_CONCAT_BYTES.into()) as u32;
        }
        Ok((typed, order_by))
    }
}

fn typed(name: &str, operands: Vec<Operand>, separator: &[u8]) -> Result<Typed> {
    let of_type = |data_type| Operand::constant(Value::Null, data_type);
    let concat = |arguments, separator: &[u8], (collation, strength)| {
        let result = Operand {
            traits: Traits::new(strength),
            ..of_type(DataType::string(1 << 20, collation))
        };
        Typed {
            function: AggregateFunction::GroupConcat {
                separator: separator.to_vec(),
                max_bytes: MAX_CONCAT_BYTES,
            },
            arguments,
            result,
        }
    };
    let json = (Collation::DEFAULT, Strength::Literal);
    Ok(match name {
        "count" => {
            let arguments = operands.into_iter().map(Operand::settled).collect();
            Typed {
                function: AggregateFunction::Count,
                arguments,
                result: of_type(DataType::BIGINT),
            }
        }
        "group_concat" => {
            let (collation, strength) = unify::collation(&operands, name)?;
            let arguments = operands.into_iter().map(|operand| operand.string(collation)).collect();
            concat(arguments, separator, (collation, strength))
        }
        "json_arrayagg" => concat(exactly::<_, 1>(name, operands)?.map(as_json).into(), b",", json),
        "json_objectagg" => {
            let [key, value] = exactly(name, operands)?;
            let key = super::fold::builtin(
                "json_quote",
                vec![key.string(json.0)],
                DataType::json_in(json.0),
            );
            concat(vec![key, Operand::text(":").expr, as_json(value)], b", ", json)
        }
        "min" | "max" => {
            let [operand] = exactly(name, operands)?;
            let function =
                if name == "min" { AggregateFunction::Min } else { AggregateFunction::Max };
            let result = Operand {
                traits: Traits { zerofill: None, is_label: true, ..operand.traits },
                ..of_type(operand.data_type().clone())
            };
            Typed { function, arguments: vec![operand.expr], result }
        }
        _ => {
            let [operand] = exactly(name, operands)?;
            let operand =
                if name.starts_with("bit_") { operand.integer().into() } else { operand.number() };
            let (function, data_type, shown) = numeric(name, &operand);
            Typed {
                function,
                arguments: vec![operand.expr],
                result: of_type(data_type).showing(shown),
            }
        }
    })
}

/// The function, the type and the decimals shown of an aggregate over numbers.
fn numeric(name: &str, argument: &Operand) -> (AggregateFunction, DataType, u8) {
    let (digits, exact) =
        (argument.data_type().whole_digits(), argument.data_type().scale().unwrap_or(0));
    let is_real = matches!(argument.data_type(), DataType::Double { .. });
    let finer = argument.scale().map(|scale| scale + QUOTIENT_DECIMALS);
    let shown = finer.unwrap_or(0).min(Decimal::MAX_DIGITS);
    match name {
        "sum" if is_real => (AggregateFunction::Sum, DataType::fixed_double(argument.scale()), 0),
        "sum" => (
            AggregateFunction::Sum,
            DataType::decimal(digits + 22, exact.into()),
            argument.scale().unwrap_or(0),
        ),
        "avg" if is_real => (AggregateFunction::Avg, DataType::fixed_double(finer), 0),
        "avg" => (AggregateFunction::Avg, carrying(digits, quotient_scale(exact, 0), shown), shown),
        "bit_and" => (AggregateFunction::BitAnd, DataType::BIGINT_UNSIGNED, 0),
        "bit_or" => (AggregateFunction::BitOr, DataType::BIGINT_UNSIGNED, 0),
        "bit_xor" => (AggregateFunction::BitXor, DataType::BIGINT_UNSIGNED, 0),
        _ => {
            let function = AggregateFunction::Variance {
                sample: name.ends_with("_samp"),
                root: name.starts_with("std"),
            };
            (function, DataType::fixed_double(finer), 0)
        }
    }
}
