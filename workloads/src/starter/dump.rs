//! Writes a live database out as a schema.

use std::fmt::Write;

use costlab_probe::sql::{quote_identifier, quote_literal, tokens};
use costlab_probe::{Result, Row, Target};

use super::Starter;
use crate::database::names::without_definer;

const MOST_QUERIES: usize = 20;
const INSERT_BYTES: usize = 500_000;

pub(super) fn starter(target: &mut dyn Target, rows: u64) -> Result<Option<Starter>> {
    if target.database().is_none() {
        return Ok(None);
    }
    let listed = target.query("SHOW FULL TABLES")?.rows;
    let names_of = |kinds: &[&str]| -> Vec<&str> {
        let of_kind = listed.iter().filter(|row| kinds.contains(&row.text(1).unwrap_or_default()));
        of_kind.filter_map(|row| row.text(0)).collect()
    };
    let tables = names_of(&["BASE TABLE", "SYSTEM VERSIONED"]);
    if tables.is_empty() {
        return Ok(None);
    }

    let mut schema =
        "-- Loaded into a scratch database for each run. Plans depend on the rows, so give the\n\
        -- tables realistic ones, or delete this file to use the target's own database.\n\
        SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO';\n"
            .to_owned();
    for table in names_of(&["SEQUENCE"]).into_iter().chain(tables.iter().copied()) {
        let _ = writeln!(schema, "\n{};", without_counter(&definition(target, "TABLE", table, 1)?));
    }
    for table in tables.iter().filter(|_| rows > 0) {
        schema.push_str(&inserts(target, table, rows)?);
    }
    schema.push_str(&functions(target)?);
    schema.push_str(&views(target, &names_of(&["VIEW"]))?);

    let queries = tables.iter().take(MOST_QUERIES).map(|table| first_query(target, table));
    Ok(Some(Starter { schema, queries: queries.collect::<Result<Vec<_>>>()?.join("\n") }))
}

/// The answer of `SHOW CREATE`, which is empty if the account may not see it.
fn definition(target: &mut dyn Target, kind: &str, name: &str, column: usize) -> Result<String> {
    let shown = target.query(&format!("SHOW CREATE {kind} {}", quote_identifier(name)))?;
    let text = shown.rows.first().and_then(|row| row.text(column)).unwrap_or_default();
    Ok(without_definer(text.into()).into_owned())
}

/// Takes out `AUTO_INCREMENT=n`, which tells how many rows a table has had.
fn without_counter(table: &str) -> String {
    let words: Vec<_> = tokens(table).collect();
    match words.windows(4).find(|w| w[1].is("AUTO_INCREMENT") && w[2].is("=")) {
        Some(found) => format!("{}{}", &table[..found[0].end()], &table[found[3].end()..]),
        None => table.to_owned(),
    }
}

fn functions(target: &mut dyn Target) -> Result<String> {
    let listed = match target.query("SHOW FUNCTION STATUS WHERE Db = DATABASE()") {
        Err(error) if error.concerns_one_statement() => return Ok(String::new()),
        result => result?,
    };
    let mut script = String::new();
    for name in listed.rows.iter().filter_map(|row| row.text(1)) {
        let function = definition(target, "FUNCTION", name, 2)?;
        let _ = writeln!(script, "\nDELIMITER ;;\n{function}\n;;\nDELIMITER ;");
    }
    Ok(script)
}

/// Each view after those that it names.
fn views(target: &mut dyn Target, names: &[&str]) -> Result<String> {
    let mut pending = Vec::new();
    for name in names {
        match definition(target, "VIEW", name, 1) {
            Ok(view) => pending.push((*name, view)),
            // It takes the SHOW VIEW privilege.
            Err(error) if error.concerns_one_statement() => {
                pending.push((
                    *name,
                    format!("-- A view is left out: {}", one_line(&error.to_string())),
                ));
            }
            Err(error) => return Err(error),
        }
    }
    let mut script = String::new();
    while !pending.is_empty() {
        let is_ready = |(name, view): &(&str, String)| {
            pending.iter().all(|(other, _)| other == name || !names_table(view, other))
        };
        let (_, view) = pending.remove(pending.iter().position(is_ready).unwrap_or(0));
        let _ = writeln!(script, "\n{view};");
    }
    Ok(script)
}

fn names_table(view: &str, table: &str) -> bool {
    tokens(view).any(|token| token.name().is_some_and(|name| name == table))
}

fn inserts(target: &mut dyn Target, table: &str, rows: u64) -> Result<String> {
    let table = quote_identifier(table);
    let columns = target.query(&format!("SHOW COLUMNS FROM {table}"))?;
    let is_stored = |column: &&Row| {
        let extra = column.text(5).unwrap_or_default();
        !extra.contains("VIRTUAL") && !extra.contains("STORED")
    };
    let name_and_value = |column: &Row| {
        let name = quote_identifier(column.text(0)?);
        // A FLOAT prints with fewer digits than it has.
        let value = if column.text(1)?.starts_with("float") {
            format!("{name} + 0e0")
        } else {
            name.clone()
        };
        Some((name, value))
    };
    let (names, values): (Vec<_>, Vec<_>) =
        columns.rows.iter().filter(is_stored).filter_map(name_and_value).unzip();
    let (names, values) = (names.join(", "), values.join(", "));

    let mut script = String::new();
    let mut statement_start = None;
    target.run(&format!("SELECT {values} FROM {table} LIMIT {rows}"), &mut |row| {
        if statement_start.is_none_or(|start| script.len() - start > INSERT_BYTES) {
            script.push_str(if statement_start.is_some() { ";\n" } else { "\n" });
            statement_start = Some(script.len());
            let _ = writeln!(script, "INSERT INTO {table} ({names}) VALUES");
        } else {
            script.push_str(",\n");
        }
        let values: Vec<_> = row.values.iter().map(|value| literal(value.as_deref())).collect();
        let _ = write!(script, "({})", values.join(", "));
    })?;
    Ok(if script.is_empty() { script } else { script + ";\n" })
}

fn literal(value: Option<&[u8]>) -> String {
    let Some(bytes) = value else { return "NULL".to_owned() };
    // BIT and BLOB values can pass for text. In ASCII, the bytes mean the same to a text column.
    let is_unprintable = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace();
    let is_binary = bytes.is_ascii() && bytes.iter().any(is_unprintable);
    match std::str::from_utf8(bytes) {
        // Escaped, so that no editor and no Git setting changes the line ends in it.
        Ok(text) if !is_binary => quote_literal(text).replace('\r', r"\r").replace('\n', r"\n"),
        _ => format!("X'{}'", hex::encode_upper(bytes)),
    }
}

/// A query that needs no values, and that the table's last index can serve.
fn first_query(target: &mut dyn Target, table: &str) -> Result<String> {
    let indexes = target.query(&format!("SHOW INDEX FROM {}", quote_identifier(table)))?;
    let field = |row: &Row, name| row.text(indexes.column(name)?).map(str::to_owned);
    let leads_tree = |row: &&Row| {
        field(row, "Seq_in_index").is_some_and(|n| n == "1")
            && field(row, "Index_type").is_some_and(|t| t == "BTREE")
    };
    let column = indexes
        .rows
        .iter()
        .filter(leads_tree)
        .filter_map(|row| field(row, "Column_name"))
        .next_back();
    let order =
        column.map(|column| format!(" ORDER BY {}", quote_identifier(&column))).unwrap_or_default();
    Ok(format!(
        "-- name: first-{}\nSELECT * FROM {}{order} LIMIT 10;\n",
        one_line(table),
        quote_identifier(table)
    ))
}

/// Text that is safe in a `--` comment.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
