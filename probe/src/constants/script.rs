//! Settings as SQL, and as an option file.

use super::Setting;
use crate::Flavor;
use crate::sql::{quote_identifier, quote_literal};

/// The statements that make `settings` hold for every new connection, and for the one that runs
/// them unless it is MySQL's. None of them ends in a semicolon.
pub fn statements(flavor: Flavor, settings: &[Setting]) -> Vec<String> {
    let mut statements = Vec::new();
    for setting in settings {
        statements.push(global_statement(flavor, setting));
        statements.extend(session_statement(flavor, setting));
    }
    statements.push(flush_statement(flavor).to_owned());
    statements
}

/// The lines of a `my.cnf` that start a server with `settings`.
///
/// MySQL has no such options: it keeps its constants in tables, which outlive a restart.
pub fn option_file(flavor: Flavor, settings: &[Setting]) -> String {
    if flavor == Flavor::MySql {
        return "# MySQL keeps its cost constants in mysql.server_cost and mysql.engine_cost.\n\
                # Run apply.sql once: its values outlive a restart, and need no options.\n\
                [mysqld]\n"
            .to_owned();
    }
    let line = |setting: &Setting| {
        let engine = named_engine(setting).map(|engine| format!("{engine}.")).unwrap_or_default();
        Some(format!("{engine}{} = {}\n", setting.id.name(), setting.value?))
    };
    std::iter::once("[mariadbd]\n".to_owned()).chain(settings.iter().filter_map(line)).collect()
}

fn global_statement(flavor: Flavor, setting: &Setting) -> String {
    let (engine, name) = (setting.id.engine(), setting.id.name());
    if flavor == Flavor::MySql {
        let value = value_or(setting, "NULL");
        let row = format!("SET cost_value = {value} WHERE cost_name = {}", quote_literal(name));
        return match engine.map(quote_literal) {
            Some(engine) => format!("UPDATE mysql.engine_cost {row} AND engine_name = {engine}"),
            None => format!("UPDATE mysql.server_cost {row}"),
        };
    }
    let value = value_or(setting, "DEFAULT");
    match named_engine(setting) {
        Some(engine) => format!("SET GLOBAL {}.{} = {value}", word(engine), word(name)),
        None => format!("SET GLOBAL {} = {value}", word(name)),
    }
}

/// A connection copies the server-wide constants when it opens, so an open one must be told.
pub(super) fn session_statement(flavor: Flavor, setting: &Setting) -> Option<String> {
    let (name, value) = (word(setting.id.name()), value_or(setting, "DEFAULT"));
    let is_per_session = flavor != Flavor::MySql && setting.id.engine().is_none();
    is_per_session.then(|| format!("SET SESSION {name} = {value}"))
}

/// The defaults' variables go without a prefix.
fn named_engine(setting: &Setting) -> Option<&str> {
    setting.id.engine().filter(|engine| !engine.eq_ignore_ascii_case("default"))
}

fn flush_statement(flavor: Flavor) -> &'static str {
    match flavor {
        Flavor::MySql => "FLUSH OPTIMIZER_COSTS",
        Flavor::MariaDb => "FLUSH LOCAL TABLES",
        Flavor::Embedded => "FLUSH TABLES",
    }
}

fn value_or(setting: &Setting, default: &str) -> String {
    setting.value.map_or_else(|| default.to_owned(), |value| value.to_string())
}

/// Quotes a name only if it needs it, since people read these scripts.
fn word(name: &str) -> String {
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_plain { name.to_owned() } else { quote_identifier(name) }
}
