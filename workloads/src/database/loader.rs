//! Fills a scratch database, and gives its tables their statistics.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;

use costlab_probe::sql::{local_file, quote_identifier, tokens};
use costlab_probe::{Flavor, Target};

use super::Statistics;
use super::confine::{Action, Confinement};
use super::head::Head;
use super::sequences::Sequences;
use crate::source::Source;
use crate::{Error, Location, Query, Result, Schema, statements, tpch};

/// InnoDB then reads every page of an index of up to 1 GB, so no sample is left to chance.
const PINNED: &str = "STATS_PERSISTENT=1 STATS_AUTO_RECALC=0 STATS_SAMPLE_PAGES=65535";
const MAX_SOURCE_DEPTH: usize = 16;

pub(super) struct Loader {
    /// A connection whose current database is the scratch database.
    target: Box<dyn Target>,
    /// The embedded engine never samples, so only servers need it.
    pins_statistics: bool,
    pinned: HashSet<String>,
    confinement: Confinement,
    sequences: Sequences,
    notes: Vec<String>,
}

impl Loader {
    pub fn new(mut target: Box<dyn Target>, statistics: Statistics) -> Result<Self> {
        Ok(Self {
            pins_statistics: statistics == Statistics::Pinned
                && target.server().flavor != Flavor::Embedded,
            pinned: HashSet::new(),
            confinement: Confinement::new(other_databases(&mut *target)?),
            sequences: Sequences::default(),
            notes: Vec::new(),
            target,
        })
    }

    /// Returns the notes for the user.
    pub fn load(mut self, schema: &Schema, queries: &[Query]) -> Result<Vec<String>> {
        if self.target.server().flavor == Flavor::MariaDb {
            // Under PREFERABLY, a plain ANALYZE TABLE collects histograms, and those move plans.
            let setting = "IF(@@use_stat_tables IN ('PREFERABLY', 'COMPLEMENTARY'), 'NEVER', @@use_stat_tables)";
            self.target.set_session("use_stat_tables", setting)?;
        }
        match schema {
            Schema::File(path) => self.run_file(path, 0)?,
            Schema::Statements(statements) => {
                statements.iter().try_for_each(|sql| self.send(sql))?
            }
            Schema::Tpch { scale } => {
                tpch::TABLES.iter().try_for_each(|sql| self.send(sql))?;
                tpch::fill(&mut *self.target, *scale)?;
            }
        }
        for query in queries {
            self.provide_sequences(&query.sql)?;
        }
        self.target.execute("COMMIT")?;
        self.analyze_tables()?;
        Ok(self.notes)
    }

    fn run_file(&mut self, path: &Path, depth: usize) -> Result<()> {
        let script = Source::open(path).and_then(|source| statements(source.reader));
        let at = |line| Location { file: path.to_owned(), line };
        let folder = path.parent().unwrap_or(path);
        for statement in script.map_err(|error| Error::unreadable(path, error))? {
            let statement = statement.map_err(|error| Error::at(at(error.line), error))?;
            let location = at(statement.line);
            if let Some(verb) = tokens(&statement.sql).next().filter(|verb| verb.is("SOURCE")) {
                if depth == MAX_SOURCE_DEPTH {
                    return Err(Error::at(location, "the files include each other in a circle"));
                }
                self.run_file(&folder.join(statement.sql[verb.end()..].trim()), depth + 1)?;
                continue;
            }
            let result = match self.confinement.action(&statement.sql) {
                Action::Send(sql) => match local_file(&sql) {
                    Some(name) => {
                        let file = folder.join(name);
                        let contents = fs::read(&file).map_err(|error| {
                            Error::at(location.clone(), Error::unreadable(&file, error))
                        })?;
                        self.target.execute_with_file(&sql, &contents).map(drop)
                    }
                    None => self.send(&sql),
                },
                Action::AdoptOptions(options) => self.adopt_options(options),
                Action::Ignore => Ok(()),
                Action::Skip => {
                    self.notes.push(format!(
                        "{location}: skipped, as it could act outside the scratch database"
                    ));
                    Ok(())
                }
                Action::Refuse(reason) => return Err(Error::at(location, reason)),
            };
            result.map_err(|error| {
                Error::unless_fatal(error, |error| {
                    // The statement may need one that was left out.
                    let notes: String =
                        self.notes.iter().take(3).map(|note| format!("\n  {note}")).collect();
                    format!("{location}: {error}{notes}")
                })
            })?;
        }
        Ok(())
    }

    fn send(&mut self, sql: &str) -> costlab_probe::Result<()> {
        self.provide_sequences(sql)?;
        self.target.execute(sql)?;
        // Before any row, so that InnoDB never starts a sample of its own in the background.
        match Head::of(sql).created_table() {
            Some(table) => self.pin(&table),
            None => Ok(()),
        }
    }

    /// The default character set decides how long keys are, and so bears on plans.
    fn adopt_options(&mut self, options: &str) -> costlab_probe::Result<()> {
        let words: Vec<_> = tokens(options).filter(|word| !word.is("=")).collect();
        let value = |names: &[&str]| {
            words.windows(2).find(|pair| pair[0].is_any(names)).map(|pair| pair[1].text)
        };
        let settings =
            [("CHARACTER SET", value(&["SET", "CHARSET"])), ("COLLATE", value(&["COLLATE"]))];
        let database = quote_identifier(self.target.database().unwrap_or_default());
        for (option, value) in settings {
            let Some(value) = value else { continue };
            match self.target.execute(&format!("ALTER DATABASE {database} {option} {value}")) {
                Err(error) if error.concerns_one_statement() => {
                    self.notes.push(format!(
                        "the scratch database keeps the target's {option}, not {value}"
                    ));
                }
                result => drop(result?),
            }
        }
        Ok(())
    }

    fn provide_sequences(&mut self, sql: &str) -> costlab_probe::Result<()> {
        match self.target.server().flavor {
            Flavor::MySql => self.sequences.provide(sql, &mut *self.target),
            _ => Ok(()),
        }
    }

    fn pin(&mut self, table: &str) -> costlab_probe::Result<()> {
        if !self.pins_statistics {
            return Ok(());
        }
        self.pinned.insert(table.to_owned());
        match self.target.execute(&format!("ALTER TABLE {} {PINNED}", quote_identifier(table))) {
            Err(error) if error.concerns_one_statement() => {
                self.notes.push(format!("the statistics of {table} are not pinned: {error}"));
                Ok(())
            }
            result => result.map(drop),
        }
    }

    fn analyze_tables(&mut self) -> Result<()> {
        let listed = self.target.query("SHOW FULL TABLES")?;
        let tables =
            listed.rows.iter().filter(|row| !matches!(row.text(1), Some("VIEW" | "SEQUENCE")));
        for table in tables.filter_map(|row| row.text(0)) {
            if !self.pinned.contains(table) {
                self.pin(table)?;
            }
            self.target.execute(&format!("ANALYZE TABLE {}", quote_identifier(table)))?;
        }
        Ok(())
    }
}

/// The target's databases but the current one, each with its tables, in lower case.
fn other_databases(target: &mut dyn Target) -> Result<HashMap<String, HashSet<String>>> {
    let names = target.query("SHOW DATABASES")?;
    let others = names
        .rows
        .iter()
        .filter_map(|row| row.text(0))
        .filter(|name| Some(*name) != target.database());
    let mut databases: HashMap<_, _> =
        others.map(|name| (name.to_lowercase(), HashSet::new())).collect();
    for row in target.query("SELECT table_schema, table_name FROM information_schema.tables")?.rows
    {
        if let Some((database, table)) = row.text(0).zip(row.text(1))
            && let Some(tables) = databases.get_mut(&database.to_lowercase())
        {
            tables.insert(table.to_lowercase());
        }
    }
    Ok(databases)
}
