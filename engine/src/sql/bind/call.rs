//! Calls of named functions.

use sqlparser::ast::{self, FunctionArg, FunctionArgExpr, FunctionArguments};

use super::binder::{Binder, refuse};
use super::expr::{last_part, unnested, unsupported};
use super::operand::{Operand, Strength, cast, convert};
use super::scope::bare_column;
use super::{aggregate, fold, unify};
use crate::error::{Code, Error, Result};
use crate::function::{Builtin, CastKind, Function, Parameter, Shape};
use crate::query::{CompareOp, Expr, ExprKind, Slot};
use crate::suggestion::suggestion;
use crate::value::{Collation, Comparison, DataType, StrKind};

/// Functions whose result keeps the hidden decimals of a quotient.
const KEEPING_DECIMALS: &[&str] = &["-", "abs", "%"];

pub(super) fn wrong_count(name: &str) -> Error {
    let message = format!("Incorrect parameter count in the call to native function '{name}'");
    Error::new(Code::ParameterCount, message)
}

pub(super) fn exactly<T, const N: usize>(name: &str, arguments: Vec<T>) -> Result<[T; N]> {
    arguments.try_into().map_err(|_| wrong_count(name))
}

pub(super) fn plain_arguments(arguments: &[FunctionArg]) -> Result<Vec<&ast::Expr>> {
    let plain = |argument| match argument {
        &FunctionArg::Unnamed(FunctionArgExpr::Expr(ref expr)) => Ok(expr),
        other => Err(unsupported(other)),
    };
    arguments.iter().map(plain).collect()
}

impl Binder<'_> {
    pub fn function(&mut self, call: &ast::Function) -> Result<Operand> {
        let ast::Function {
            name,
            uses_odbc_syntax: _,
            parameters,
            args,
            within_group,
            filter,
            null_treatment,
            over,
        } = call;
        refuse([
            (over.is_some() || null_treatment.is_some(), "window functions"),
            (filter.is_some(), "FILTER"),
            (!within_group.is_empty(), "WITHIN GROUP"),
            (name.0.len() > 1, "stored functions"),
        ])?;
        let name = last_part(name).to_ascii_lowercase();
        let arguments = match (parameters, args) {
            (FunctionArguments::None, FunctionArguments::None) => Vec::new(),
            (FunctionArguments::None, FunctionArguments::List(list))
                if aggregate::is_aggregate(&name) =>
            {
                return self.aggregate(&name, list);
            }
            (FunctionArguments::None, FunctionArguments::List(list))
                if list.duplicate_treatment.is_none() && list.clauses.is_empty() =>
            {
                plain_arguments(&list.args)?
            }
            _ => return Err(unsupported(call)),
        };
        match (name.as_str(), &arguments[..]) {
            ("date_add" | "adddate" | "date_sub" | "subdate", [start, amount])
                if let ast::Expr::Interval(interval) = unnested(amount) =>
            {
                self.add_interval(start, interval, name.contains("sub"))
            }
            ("timestampadd" | "timestampdiff", [unit, first, second]) => {
                self.with_unit(&name, unit, first, second)
            }
            ("nextval" | "lastval" | "setval", _) => Err(Error::unsupported("sequences")),
            ("get_format", _) => Err(unknown(&name)),
            ("values" | "value", [column]) => self.inserted_value(column),
            _ => self.call_with(&name, arguments),
        }
    }

    pub fn call_with<'a>(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item = &'a ast::Expr>,
    ) -> Result<Operand> {
        let operands = self.exprs(arguments)?;
        self.call(name, operands)
    }

    /// `name` is in lower case.
    pub fn call(&mut self, name: &str, mut operands: Vec<Operand>) -> Result<Operand> {
        match (name, operands.len()) {
            ("if", _) => {
                let [condition, then, otherwise] = exactly(name, operands)?;
                self.branch(vec![condition.condition()], vec![then, otherwise])
            }
            ("nvl2", _) => {
                let [tested, then, otherwise] = exactly(name, operands)?;
                self.branch(vec![fold::is_null(tested.expr)], vec![otherwise, then])
            }
            ("coalesce", 1..) | ("ifnull" | "nvl", 2) => {
                self.choose_among(operands, name, fold::coalesce)
            }
            ("nullif", _) => {
                let [value, unwanted] = exactly(name, operands)?;
                let mut value = self.share(value);
                let (tested, kept) = (self.reuse(&mut value)?, self.reuse(&mut value)?);
                self.branch(
                    vec![self.compare(
                        CompareOp::Eq,
                        tested.json_scalar(),
                        unwanted.json_scalar(),
                    )?],
                    vec![Operand::null(), kept],
                )
            }
            ("isnull", 1) => Ok(fold::is_null(operands.remove(0).expr).into()),
            ("any_value", 1) => Ok(operands.remove(0)),
            ("least" | "greatest", 2..) => self.extreme(name, operands),
            ("find_in_set", 2)
                if self.is_table_column(&operands[1])
                    && let Some(place) = place_in_set(&operands[0], &operands[1]) =>
            {
                Ok(place.into())
            }
            ("format" | "date_format", 3) => {
                Err(Error::unsupported(format_args!("locales in {name}()")))
            }
            ("crc32", 2) => Err(Error::unsupported("crc32() of two arguments")),
            ("last_insert_id", 1) => Err(Error::unsupported("last_insert_id() with an argument")),
            ("bin" | "oct" | "conv", 1..)
                if matches!(operands[0].data_type(), DataType::Bit { .. }) =>
            {
                let bits = operands.remove(0).number().expr;
                operands
                    .insert(0, cast(bits, DataType::BIGINT_UNSIGNED, CastKind::Implicit).into());
                self.builtin(name, operands)
            }
            ("chr", 1) => {
                let mut code = self.share(operands.remove(0));
                let (tested, code) = (self.reuse(&mut code)?, self.reuse(&mut code)?);
                let bytes = self.builtin("char", vec![code])?;
                let character = self.cast_to(bytes, DataType::varchar(1));
                self.branch(vec![fold::is_null(tested.expr)], vec![Operand::null(), character])
            }
            ("mod", _) => self.builtin("%", operands),
            ("rand", 0 | 1) => {
                let seed: Vec<_> = operands.into_iter().map(Operand::integer).collect();
                let sequence = seed.first().and_then(Expr::as_constant).map(|_| self.next_place());
                Ok(fold::call(Function::Random { sequence }, seed, DataType::DOUBLE).into())
            }
            ("sleep", 1) => Ok(fold::call(
                Function::Sleep,
                vec![operands.remove(0).number().expr],
                DataType::INT,
            )
            .into()),
            ("charset" | "collation", 1) => {
                let collation = operands[0].data_type().collation().unwrap_or(Collation::BINARY);
                Ok(Operand::text(&if name == "charset" {
                    collation.charset().name().to_owned()
                } else {
                    collation.name()
                }))
            }
            ("database" | "schema", 0) => {
                Ok(Operand::constant(self.environment.database(), DataType::varchar(64)))
            }
            ("user" | "current_user" | "session_user" | "system_user", 0) => {
                self.session_function("user")
            }
            ("version" | "connection_id" | "last_insert_id" | "row_count" | "found_rows", 0) => {
                self.session_function(name)
            }
            ("coalesce" | "ifnull" | "nvl" | "isnull" | "rand" | "sleep", _) => {
                Err(wrong_count(name))
            }
            _ => self.temporal_call(name, operands),
        }
    }

    fn session_function(&self, name: &str) -> Result<Operand> {
        self.environment.session_function(name).map(Operand::from).ok_or_else(|| unknown(name))
    }

    fn inserted_value(&mut self, column: &ast::Expr) -> Result<Operand> {
        let mut operand = self.expr(column)?;
        let is_own = |&columns: &usize| bare_column(&operand).is_some_and(|slot| slot.0 < columns);
        let distance = self.inserted_row.filter(is_own);
        let (ExprKind::Slot(slot), Some(distance)) = (&mut operand.expr.kind, distance) else {
            return Err(Error::unsupported("VALUES() but of a column, in ON DUPLICATE KEY UPDATE"));
        };
        *slot = Slot(slot.0 + distance);
        Ok(operand)
    }

    /// LEAST and GREATEST compare as dates or as numbers if any argument is one.
    fn extreme(&mut self, name: &str, mut operands: Vec<Operand>) -> Result<Operand> {
        let temporal: Vec<_> =
            operands.iter().filter(|operand| operand.data_type().is_temporal()).cloned().collect();
        if !temporal.is_empty() {
            let digits = operands.iter().map(super::temporal::second_digits).max().unwrap_or(0);
            let data_type = match unify::common_type(&temporal, name)?.0 {
                DataType::Date => DataType::Date,
                DataType::Time { .. } => DataType::Time { digits },
                _ => DataType::DateTime { digits },
            };
            operands = operands
                .into_iter()
                .map(|operand| self.conform(operand, &data_type).into())
                .collect();
        } else if operands.iter().any(|operand| operand.data_type().is_number()) {
            operands = operands.into_iter().map(Operand::number).collect();
        }
        self.choose_among(operands, name, |arguments, data_type| {
            fold::builtin(name, arguments, data_type)
        })
    }

    pub fn builtin(&mut self, name: &str, operands: Vec<Operand>) -> Result<Operand> {
        if name.contains(' ') { Err(unknown(name)) } else { self.own_builtin(name, operands) }
    }

    /// The same, for the engine's own functions too.
    pub fn own_builtin(&mut self, name: &str, operands: Vec<Operand>) -> Result<Operand> {
        let builtin = Builtin::named(name).ok_or_else(|| unknown(name))?;
        let parameters = builtin.parameters(operands.len()).ok_or_else(|| wrong_count(name))?;
        let is_text = |(_, parameter): &(_, &Parameter)| {
            matches!(parameter, Parameter::Text | Parameter::Any)
        };
        let texts = operands.iter().zip(&parameters).filter(is_text).map(|(operand, _)| operand);
        let (collation, strength) = unify::collation(texts, name)?;
        let shown = match (name, &operands[..]) {
            ("round" | "truncate", [number, digits]) if digits.expr.as_constant().is_none() => {
                number.scale()
            }
            _ if KEEPING_DECIMALS.contains(&name) => {
                operands.iter().filter_map(Operand::scale).max()
            }
            _ => None,
        };
        let convert = |(operand, parameter)| self.argument(operand, parameter, collation);
        let arguments: Vec<_> = operands.into_iter().zip(parameters).map(convert).collect();
        let data_type = (builtin.returns)(&Shape { arguments: &arguments, collation });
        let strength =
            if data_type.collation() == Some(collation) { strength } else { Strength::Literal };
        let mut operand = Operand::new(
            fold::call(Function::Builtin(builtin, collation), arguments, data_type),
            strength,
        );
        operand.traits.is_extracted = name == "json_extract";
        operand.traits.is_formatted = matches!(name, "date_format" | "time_format" | "format time");
        Ok(operand.showing(shown.unwrap_or(u8::MAX)))
    }

    fn argument(&self, operand: Operand, parameter: Parameter, collation: Collation) -> Expr {
        match parameter {
            Parameter::Text => operand.string(collation),
            Parameter::Bytes => operand.string(Collation::BINARY),
            Parameter::Number => operand.number().expr,
            Parameter::Integer => fold::checked(operand.integer(), Comparison::Int),
            Parameter::Moment => self.moment(operand),
            Parameter::Span => {
                let digits = super::temporal::second_digits(&operand);
                convert(operand.expr, &DataType::Time { digits })
            }
            Parameter::JsonValue => as_json(operand),
            Parameter::Any => operand.expr,
        }
    }
}

/// FIND_IN_SET of a constant in a SET column is the label's place in the column's definition.
fn place_in_set(wanted: &Operand, set: &Operand) -> Option<Expr> {
    let DataType::Enum { set: true, .. } = set.data_type() else {
        return None;
    };
    let wanted = wanted.expr.as_constant().filter(|wanted| !wanted.is_null())?.to_bytes();
    let is_label = !wanted.contains(&b',') && !wanted.ends_with(b" ");
    let bit = Some(set.data_type().ordinal(&wanted)).filter(|&bit| bit != 0 && is_label)?;
    let mask = Operand::constant(bit, DataType::BIGINT_UNSIGNED).expr;
    let has_it = fold::builtin("&", vec![set.clone().sort_key(), mask], DataType::BIGINT_UNSIGNED);
    let number = |number: u32| Operand::constant(i64::from(number), DataType::INT).expr;
    let branches = vec![
        (fold::is_null(set.expr.clone()), Operand::null().expr),
        (has_it, number(bit.trailing_zeros() + 1)),
    ];
    Some(fold::case(branches, number(0), DataType::INT))
}

/// The operand's JSON text, which is never NULL.
pub(super) fn as_json(operand: Operand) -> Expr {
    let is_quoted = match operand.data_type() {
        DataType::Str { kind: StrKind::Json, .. } => false,
        other => other.collation().is_some() || other.is_temporal(),
    };
    let text = if fold::is_predicate(&operand.expr) {
        fold::builtin("as truth", vec![operand.expr], DataType::varchar(5))
    } else {
        operand.string(Collation::DEFAULT)
    };
    fold::builtin(
        "as json",
        vec![text, fold::truth(Some(is_quoted))],
        DataType::json_in(Collation::DEFAULT),
    )
}

fn unknown(name: &str) -> Error {
    let known = Builtin::all().map(|builtin| builtin.name).chain(aggregate::NAMES.iter().copied());
    // The engine's own functions have a space in their names, so that no statement can call them.
    let known = known.filter(|name| !name.contains(' '));
    let hint =
        suggestion(name, known.chain(["coalesce", "ifnull", "nullif", "date_add", "date_sub"]));
    Error::new(
        Code::UnknownFunction,
        format!("FUNCTION {name} does not exist in the embedded engine{hint}"),
    )
}
