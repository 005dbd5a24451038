//! The variables of a connection that have an effect, apart from the cost constants.

use super::Variables;
use super::kind::{Kind, wrong_value};
use super::sql_mode::SqlMode;
use crate::error::{Error, Result};
use crate::value::{Charset, Collation, Value};

pub(super) struct Field {
    pub name: &'static str,
    pub kind: Kind,
    pub get: fn(&Variables) -> Value,
    /// The value is one that `kind` admits.
    pub set: fn(&mut Variables, &Value) -> Result<()>,
}

/// A variable that is one field of [`Variables`], as it is.
macro_rules! plain {
    ($name:literal, $($field:ident).+, $kind:expr, $convert:expr) => {
        Field {
            name: $name,
            kind: $kind,
            get: |variables| Value::from(variables.$($field).+),
            set: |variables, value| {
                variables.$($field).+ = $convert(value);
                Ok(())
            },
        }
    };
}

const YEAR_SECONDS: f64 = 31_536_000.0;
const FACTOR: Kind = Kind::Real { max: 1e9 };

const fn counts(min: u64, max: u64) -> Kind {
    Kind::Count { min, max }
}

const fn at_least(min: u64) -> Kind {
    counts(min, u64::MAX)
}

fn count(value: &Value) -> u64 {
    value.to_i128() as u64
}

fn flag(value: &Value) -> bool {
    value.truth() == Some(true)
}

pub(super) const FIELDS: &[Field] = &[
    plain!("autocommit", autocommit, Kind::Flag, flag),
    plain!("check_constraint_checks", check_constraint_checks, Kind::Flag, flag),
    plain!("cpu_cost_factor", optimizer.costs.cpu_cost_factor, FACTOR, Value::to_f64),
    plain!("explain_cost_terms", explain_cost_terms, Kind::Flag, flag),
    plain!("count_rows", count_rows, Kind::Flag, flag),
    plain!("explain_limit", explain_limit, counts(1, 10_000), count),
    plain!("foreign_key_checks", foreign_key_checks, Kind::Flag, flag),
    plain!("join_buffer_size", optimizer.join_buffer_size, at_least(128), count),
    plain!("join_cache_level", optimizer.join_cache_level, counts(0, 8), count),
    plain!("max_query_memory", max_query_memory, at_least(64 << 10), count),
    plain!("max_rowid_filter_size", optimizer.max_rowid_filter_size, at_least(1024), count),
    plain!(
        "max_statement_time",
        max_statement_time,
        Kind::Real { max: YEAR_SECONDS },
        Value::to_f64
    ),
    plain!("memory_cost_factor", optimizer.costs.memory_cost_factor, FACTOR, Value::to_f64),
    plain!("mrr_buffer_size", optimizer.mrr_buffer_size, counts(8192, i32::MAX as u64), count),
    plain!("optimizer_prune_level", optimizer.prune_level, counts(0, 2), count),
    plain!("optimizer_search_depth", optimizer.search_depth, counts(0, 62), count),
    plain!("sql_select_limit", sql_select_limit, Kind::ANY_COUNT, count),
    plain!("tmp_memory_table_size", optimizer.tmp_table_size, Kind::ANY_COUNT, count),
    plain!("tmp_table_size", optimizer.tmp_table_size, Kind::ANY_COUNT, count),
    plain!("transaction_read_only", read_only, Kind::Flag, flag),
    plain!("tx_read_only", read_only, Kind::Flag, flag),
    Field {
        name: "character_set_client",
        kind: Kind::Text,
        get: |variables| Value::text(variables.client_charset.name()),
        set: |variables, value| {
            variables.client_charset = Charset::named(&value.to_string())?;
            Ok(())
        },
    },
    Field {
        name: "character_set_connection",
        kind: Kind::Text,
        get: |variables| {
            Value::text(match &variables.collation {
                Ok(collation) => collation.charset().name(),
                Err(name) => name.split('_').next().unwrap_or_default(),
            })
        },
        set: |variables, value| {
            variables.collation = Ok(Collation::of_charset(&value.to_string())?);
            Ok(())
        },
    },
    Field {
        name: "collation_connection",
        kind: Kind::Text,
        get: |variables| {
            Value::text(variables.collation.clone().map_or_else(|name| name, Collation::name))
        },
        set: |variables, value| {
            let name = value.to_string();
            variables.collation = Collation::named(&name).map_err(|_| name);
            Ok(())
        },
    },
    Field {
        name: "default_storage_engine",
        kind: Kind::Text,
        get: |variables| Value::text(&variables.default_storage_engine),
        set: set_storage_engine,
    },
    Field {
        name: "explain_cost_digits",
        kind: counts(0, 17),
        get: |variables| Value::from(variables.explain_cost_digits.map(|digits| digits as u64)),
        set: |variables, value| {
            variables.explain_cost_digits = (!value.is_null()).then(|| count(value) as usize);
            Ok(())
        },
    },
    Field {
        name: "max_execution_time",
        kind: counts(0, u32::MAX as u64),
        get: |variables| Value::from((variables.max_statement_time * 1000.0).round() as u64),
        set: |variables, ms| {
            variables.max_statement_time = ms.to_f64() / 1000.0;
            Ok(())
        },
    },
    Field {
        name: "optimizer_switch",
        kind: Kind::Text,
        get: |variables| Value::text(variables.optimizer.switches.to_string()),
        set: |variables, value| {
            variables.optimizer.switches = variables.optimizer.switches.with(&value.to_string())?;
            Ok(())
        },
    },
    Field {
        name: "optimizer_trace",
        kind: Kind::Text,
        get: |variables| {
            Value::text(if variables.optimizer_trace { "enabled=on" } else { "enabled=off" })
        },
        set: set_trace,
    },
    Field {
        name: "sql_mode",
        kind: Kind::Text,
        get: |variables| Value::text(variables.sql_mode.text()),
        set: |variables, value| {
            let unknown = || wrong_value("sql_mode", value, "it names an unknown mode");
            variables.sql_mode = SqlMode::parse(&value.to_string()).ok_or_else(unknown)?;
            Ok(())
        },
    },
    Field {
        name: "time_zone",
        kind: Kind::Text,
        get: |_| Value::text("+00:00"),
        set: |_, value| match value.to_string().to_ascii_uppercase().as_str() {
            "+00:00" | "+0:00" | "UTC" | "ETC/UTC" | "GMT" | "SYSTEM" => Ok(()),
            _ => Err(Error::unsupported(format!("the time zone '{value}'; it keeps UTC"))),
        },
    },
];

fn set_storage_engine(variables: &mut Variables, value: &Value) -> Result<()> {
    let name = value.to_string();
    let known = ["InnoDB", "Aria", "MyISAM", "MEMORY", "HEAP"];
    let Some(engine) = known.iter().find(|engine| engine.eq_ignore_ascii_case(&name)) else {
        return Err(wrong_value("default_storage_engine", value, "use InnoDB, Aria or MEMORY"));
    };
    variables.default_storage_engine = if *engine == "HEAP" { "MEMORY" } else { engine }.to_owned();
    Ok(())
}

fn set_trace(variables: &mut Variables, value: &Value) -> Result<()> {
    for flag in value.to_string().to_ascii_lowercase().replace(' ', "").split(',') {
        match flag {
            "enabled=on" | "on" | "1" => variables.optimizer_trace = true,
            "enabled=off" | "enabled=default" | "default" | "off" | "0" => {
                variables.optimizer_trace = false;
            }
            "one_line=off" => {}
            _ => {
                return Err(wrong_value(
                    "optimizer_trace",
                    value,
                    "use 'enabled=on' or 'enabled=off'",
                ));
            }
        }
    }
    Ok(())
}
