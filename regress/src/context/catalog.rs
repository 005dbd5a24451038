//! Reads the definitions and statistics of the tables that queries mention.
//!
//! An account may be unable to see some of this. What is refused is left out: it can make a cause
//! less exact, and never a verdict.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use costlab_probe::sql::{quote_identifier, quote_literal, tokens};
use costlab_probe::{Flavor, Row, Rows, Target};

use super::digest;
use crate::Result;
use crate::error::attempt;

/// A table or view.
#[derive(Debug, Default)]
pub(crate) struct TableInfo {
    /// Its name, after its database's if that is not the current one.
    pub name: String,
    /// Its name as SQL.
    pub quoted_name: String,
    /// Whether it is in the current database.
    pub is_local: bool,
    /// A view has none.
    pub engine: Option<String>,
    pub rows: Option<u64>,
    pub columns: Vec<String>,
    /// Those that have a collation.
    pub text_columns: Vec<String>,
    pub indexes: BTreeMap<String, Index>,
    pub schema_digest: String,
    pub statistics_digest: String,
    pub view_definition: Option<String>,
}

#[derive(Debug, Default)]
pub(crate) struct Index {
    pub columns: Vec<String>,
    /// Whether no two rows can agree on its columns: it is unique, and none of them can be NULL.
    pub identifies_row: bool,
}

/// What has been read from one target so far.
#[derive(Default)]
pub(crate) struct Catalog {
    databases: Option<Vec<String>>,
    /// For each database, its tables under their names in lower case.
    names: HashMap<String, HashMap<String, String>>,
    tables: HashMap<(String, String), Rc<TableInfo>>,
}

impl Catalog {
    /// The tables and views whose names occur in `sql`, and those under the views.
    pub fn tables_in(&mut self, target: &mut dyn Target, sql: &str) -> Result<Vec<Rc<TableInfo>>> {
        let mut found: BTreeMap<String, Rc<TableInfo>> = BTreeMap::new();
        let mut texts = vec![sql.to_owned()];
        while let Some(text) = texts.pop() {
            for (qualifier, name) in mentions(&text) {
                if let Some(table) = self.table(target, qualifier.as_deref(), &name)?
                    && found.insert(table.name.clone(), Rc::clone(&table)).is_none()
                {
                    texts.extend(table.view_definition.clone());
                }
            }
        }
        Ok(found.into_values().collect())
    }

    fn table(
        &mut self,
        target: &mut dyn Target,
        qualifier: Option<&str>,
        name: &str,
    ) -> Result<Option<Rc<TableInfo>>> {
        let database = match qualifier {
            Some(qualifier) => self.is_database(target, qualifier)?.then_some(qualifier),
            None => target.database(),
        };
        let Some(database) = database.map(str::to_owned) else { return Ok(None) };
        if !self.names.contains_key(&database) {
            let list = ask(target, &format!("SHOW TABLES FROM {}", quote_identifier(&database)))?;
            let names = first_column(&list).map(|name| (name.to_lowercase(), name.to_owned()));
            self.names.insert(database.clone(), names.collect());
        }
        let Some(name) = self.names[&database].get(&name.to_lowercase()) else { return Ok(None) };
        let key = (database, name.clone());
        if !self.tables.contains_key(&key) {
            let table = describe(target, &key.0, &key.1)?;
            self.tables.insert(key.clone(), Rc::new(table));
        }
        Ok(self.tables.get(&key).cloned())
    }

    fn is_database(&mut self, target: &mut dyn Target, name: &str) -> Result<bool> {
        if self.databases.is_none() {
            let list = ask(target, "SHOW DATABASES")?;
            self.databases = Some(first_column(&list).map(str::to_owned).collect());
        }
        Ok(self.databases.iter().flatten().any(|database| database == name))
    }
}

/// Each distinct name in `sql`, with the name before it if a dot joins them.
fn mentions(sql: &str) -> Vec<(Option<String>, String)> {
    let tokens: Vec<_> = tokens(sql).collect();
    let mention = |at: usize| {
        let name = tokens[at].name()?.into_owned();
        let qualifier = (at >= 2 && tokens[at - 1].is(".")).then(|| tokens[at - 2].name());
        Some((qualifier.flatten().map(String::from), name))
    };
    let mut mentions: Vec<_> = (0..tokens.len()).filter_map(mention).collect();
    mentions.sort();
    mentions.dedup();
    mentions
}

fn describe(target: &mut dyn Target, database: &str, name: &str) -> Result<TableInfo> {
    let (schema, table) = (quote_literal(database), quote_literal(name));
    let mut about = |view: &str, columns: &str, order: &str| {
        let condition = format!("table_schema = {schema} AND table_name = {table}");
        ask(
            target,
            &format!("SELECT {columns} FROM information_schema.{view} WHERE {condition} {order}"),
        )
    };
    let status = about("tables", "engine, table_rows", "")?;
    let columns = about(
        "columns",
        "column_name, column_type, is_nullable, collation_name",
        "ORDER BY ordinal_position",
    )?;
    let key_parts = about(
        "statistics",
        "index_name, column_name, non_unique, sub_part, cardinality",
        "ORDER BY index_name, seq_in_index",
    )?;
    let engine = status.scalar().map(str::to_owned);
    let view_definition = match engine {
        Some(_) => None,
        None => about("views", "view_definition", "")?.scalar().map(str::to_owned),
    };
    let histograms = histograms(target, &schema, &table)?;

    // A scratch database has another name in each run.
    let own_prefix = format!("{}.", quote_identifier(database));
    let definition = view_definition.as_deref().unwrap_or_default().replace(&own_prefix, "");
    let schema = cells(&status, 0..1).chain(cells(&columns, 0..4)).chain(cells(&key_parts, 0..4));
    let statistics =
        cells(&status, 1..2).chain(cells(&key_parts, 4..5)).chain(cells(&histograms, 0..3));
    let is_local = target.database() == Some(database);
    Ok(TableInfo {
        name: if is_local { name.to_owned() } else { format!("{database}.{name}") },
        quoted_name: format!(
            "{}{}",
            if is_local { "" } else { &own_prefix },
            quote_identifier(name)
        ),
        is_local,
        engine,
        rows: status.rows.first().and_then(|row| row.text(1)?.parse().ok()),
        columns: first_column(&columns).map(str::to_owned).collect(),
        text_columns: columns
            .rows
            .iter()
            .filter_map(|row| Some(row.text(3).and(row.text(0))?.to_owned()))
            .collect(),
        indexes: indexes(&key_parts, &columns),
        schema_digest: digest(schema.chain([definition.as_str()])),
        statistics_digest: digest(statistics),
        view_definition,
    })
}

fn indexes(key_parts: &Rows, columns: &Rows) -> BTreeMap<String, Index> {
    let mut indexes = BTreeMap::new();
    for part in &key_parts.rows {
        let name = part.text(0).unwrap_or_default().to_owned();
        let index =
            indexes.entry(name).or_insert(Index { identifies_row: true, ..Index::default() });
        let is_required =
            |column: &Row| column.text(0) == part.text(1) && column.text(2) == Some("NO");
        index.identifies_row &= part.text(2) == Some("0") && columns.rows.iter().any(is_required);
        index.columns.push(part.text(1).unwrap_or("expression").to_owned());
    }
    indexes
}

fn histograms(target: &mut dyn Target, schema: &str, table: &str) -> Result<Rows> {
    let source = match target.server().flavor {
        Flavor::MySql => "column_name FROM information_schema.column_statistics WHERE schema_name",
        _ => "column_name, nulls_ratio, avg_frequency FROM mysql.column_stats WHERE db_name",
    };
    ask(
        target,
        &format!("SELECT {source} = {schema} AND table_name = {table} ORDER BY column_name"),
    )
}

fn cells(rows: &Rows, columns: std::ops::Range<usize>) -> impl Iterator<Item = &str> {
    let cells = move |row| columns.clone().map(move |column| Row::text(row, column).unwrap_or(""));
    rows.rows.iter().flat_map(cells)
}

fn first_column(rows: &Rows) -> impl Iterator<Item = &str> {
    rows.rows.iter().filter_map(|row| row.text(0))
}

/// The rows of one of our own queries, or none if it is refused.
pub(super) fn ask(target: &mut dyn Target, sql: &str) -> Result<Rows> {
    Ok(attempt(target.query(sql))?.unwrap_or_default())
}
