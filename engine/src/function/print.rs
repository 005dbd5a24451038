//! Expressions as SQL, in the style of MySQL's EXPLAIN.

use super::string::quoted;
use super::{AggregateFunction, CastKind, Function};
use crate::query::{Aggregate, CompareOp, Expr, ExprKind, Slot, SubqueryTest};
use crate::value::{DataType, Rounding, StrKind, Value};

/// Gives the text of a slot.
type Names<'a> = &'a dyn Fn(Slot) -> String;

fn list<'a>(exprs: impl IntoIterator<Item = &'a Expr>, separator: &str, names: Names) -> String {
    exprs.into_iter().map(|expr| expr.to_sql(names)).collect::<Vec<_>>().join(separator)
}

impl Value {
    /// The value as a literal.
    pub fn to_sql(&self) -> String {
        match self {
            Self::Date(date) => format!("DATE'{date}'"),
            Self::DateTime(moment) => format!("TIMESTAMP'{moment}'"),
            Self::Time(time) => format!("TIME'{time}'"),
            Self::Str(bytes) => match String::from_utf8(quoted(bytes)) {
                Ok(text) if !text.contains(char::is_control) => text,
                _ => format!("0x{}", hex::encode_upper(&bytes[..])),
            },
            number => number.to_string(),
        }
    }
}

impl Expr {
    pub fn to_sql(&self, names: Names) -> String {
        match &self.kind {
            ExprKind::Const(value) => value.to_sql(),
            ExprKind::Slot(slot) => names(*slot),
            ExprKind::Compare { op, left, right, .. } => {
                format!("({} {} {})", left.to_sql(names), op.symbol(), right.to_sql(names))
            }
            ExprKind::And(terms) => format!("({})", list(terms, " and ", names)),
            ExprKind::Or(terms) => format!("({})", list(terms, " or ", names)),
            ExprKind::Not(inner) => inner
                .predicate(" not", names)
                .unwrap_or_else(|| format!("(not({}))", inner.to_sql(names))),
            ExprKind::IsNull(_) | ExprKind::InList { .. } => {
                self.predicate("", names).unwrap_or_default()
            }
            ExprKind::Case { branches, otherwise } => {
                let branch = |(when, then): &(Expr, Expr)| {
                    format!("when {} then {} ", when.to_sql(names), then.to_sql(names))
                };
                let branches: String = branches.iter().map(branch).collect();
                format!("(case {branches}else {} end)", otherwise.to_sql(names))
            }
            ExprKind::Coalesce(choices) => format!("coalesce({})", list(choices, ",", names)),
            ExprKind::Call { function, arguments } => {
                let arguments: Vec<_> = arguments.iter().map(|expr| expr.to_sql(names)).collect();
                function.to_sql(&arguments, &self.data_type)
            }
            ExprKind::Subquery { id, test, operands, .. } => {
                let left = list(operands.iter().map(|(expr, _)| expr), ",", names);
                let left = if operands.len() > 1 { format!("({left})") } else { left };
                match test {
                    SubqueryTest::Scalar => format!("(select #{id})"),
                    SubqueryTest::Exists => format!("exists(select #{id})"),
                    SubqueryTest::Any(CompareOp::Eq) => format!("({left} in (select #{id}))"),
                    SubqueryTest::Any(op) => format!("({left} {} any (select #{id}))", op.symbol()),
                    SubqueryTest::Row(op) => format!("({left} {} (select #{id}))", op.symbol()),
                }
            }
        }
    }

    /// The text of a predicate that has a place for NOT inside it.
    fn predicate(&self, not: &str, names: Names) -> Option<String> {
        match &self.kind {
            ExprKind::IsNull(inner) => Some(format!("({} is{not} null)", inner.to_sql(names))),
            ExprKind::InList { needle, values, has_null, .. } => {
                let values = values.iter().chain(has_null.then_some(&Value::Null));
                let values: Vec<_> = values.map(Value::to_sql).collect();
                Some(format!("({}{not} in ({}))", needle.to_sql(names), values.join(",")))
            }
            _ => None,
        }
    }
}

impl Function {
    fn to_sql(&self, arguments: &[String], result: &DataType) -> String {
        let infix = |symbol: &str| format!("({})", arguments.join(&format!(" {symbol} ")));
        let call = |name: &str| format!("{name}({})", arguments.join(","));
        match self {
            Self::Add => infix("+"),
            Self::Subtract => infix("-"),
            Self::Multiply => infix("*"),
            Self::Divide => infix("/"),
            Self::Cast(cast) if cast.kind != CastKind::Explicit => arguments.concat(),
            Self::Cast(_) => format!("cast({} as {})", arguments[0], cast_target(result)),
            Self::Like { escape: Some('\\'), .. } => infix("like"),
            Self::Like { escape, .. } => {
                let escape = Value::from(escape.map(String::from).unwrap_or_default());
                format!("({} escape {})", arguments.join(" like "), escape.to_sql())
            }
            Self::AddInterval { unit, subtract } => {
                let sign = if *subtract { '-' } else { '+' };
                format!("({} {sign} interval {} {})", arguments[0], arguments[1], unit.name())
            }
            Self::Extract(unit) => format!("extract({} from {})", unit.name(), arguments[0]),
            Self::TimestampDiff(unit) => {
                format!("timestampdiff({},{})", unit.name(), arguments.join(","))
            }
            Self::Checked(_) => arguments.concat(),
            Self::RoundTime(rounding) => call(match rounding {
                Rounding::Nearest => "round",
                Rounding::TowardZero => "truncate",
                Rounding::Floor => "floor",
                Rounding::Ceiling => "ceiling",
            }),
            Self::Random { .. } => call("rand"),
            Self::Sleep => call("sleep"),
            Self::Remember(_) => call("<cache>"),
            Self::Recall(_) => "<cache>".to_owned(),
            Self::Builtin(builtin, _) => match builtin.name {
                "%" | "&" | "|" | "^" | "<<" | ">>" | "div" | "xor" | "regexp" => {
                    infix(builtin.name)
                }
                "as json" | "as number" | "zero filled" => arguments[0].clone(),
                name => call(name),
            },
        }
    }
}

fn cast_target(data_type: &DataType) -> String {
    match data_type {
        DataType::Int { unsigned: true, .. } => "unsigned".to_owned(),
        DataType::Int { .. } => "signed".to_owned(),
        DataType::Str { kind, collation, .. } if *kind != StrKind::Char => {
            format!("char charset {}", collation.charset().name())
        }
        other => other.to_string(),
    }
}

impl Aggregate {
    pub fn to_sql(&self, names: Names) -> String {
        let name = match self.function {
            AggregateFunction::Count => "count",
            AggregateFunction::Sum => "sum",
            AggregateFunction::Avg => "avg",
            AggregateFunction::Min => "min",
            AggregateFunction::Max => "max",
            AggregateFunction::GroupConcat { .. } => "group_concat",
            AggregateFunction::Variance { sample: false, root: false } => "variance",
            AggregateFunction::Variance { sample: false, root: true } => "std",
            AggregateFunction::Variance { sample: true, root: false } => "var_samp",
            AggregateFunction::Variance { sample: true, root: true } => "stddev_samp",
            AggregateFunction::BitAnd => "bit_and",
            AggregateFunction::BitOr => "bit_or",
            AggregateFunction::BitXor => "bit_xor",
        };
        let mut text = format!("{name}({}", if self.distinct { "distinct " } else { "" });
        text += &if self.arguments.is_empty() {
            "0".to_owned()
        } else {
            list(&self.arguments, ",", names)
        };
        for (at, key) in self.order_by.iter().enumerate() {
            text += if at == 0 { " order by " } else { "," };
            text += &key.expr.to_sql(names);
            text += if key.descending { " DESC" } else { " ASC" };
        }
        if let AggregateFunction::GroupConcat { separator, .. } = &self.function {
            text += &format!(" separator {}", Value::text(separator).to_sql());
        }
        text + ")"
    }
}
