//! Runs statements and the client's own commands, and reports how each went.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use costlab_probe::sql::tokens;
use costlab_probe::{Refusal, hide_passwords};
use costlab_reports::escape;
use costlab_workloads::{SplitError, Statement, statements};

use super::connection::{Connection, Failure, Success};
use super::output::Output;
use crate::terminal;

const MAX_SOURCE_DEPTH: usize = 16;

const HELP: &str = r"End a statement with ; or \g, or with \G for one line per column.
  \c            forget the statement being typed
  \Q            show each query's cost, or stop showing it
  \W  \w        show warnings, or hide them
  source FILE   run a script
  delimiter //  end statements with // from now on
  \q  quit      leave
Try EXPLAIN FORMAT=JSON, EXPLAIN ANALYZE or SAVE PLAN before a SELECT.";

/// The first words of the statements that set `Last_query_cost`.
const PRICED: &[&str] = &["SELECT", "WITH", "EXPLAIN", "ANALYZE", "EXECUTE", "SAVE"];

pub struct Shell<'a> {
    pub connection: Connection<'a>,
    pub output: Output,
    /// Whether a person is typing.
    pub is_interactive: bool,
    goes_on_after_errors: bool,
    shows_costs: bool,
    shows_warnings: bool,
    source_depth: usize,
    has_failed: bool,
    has_quit: bool,
}

pub fn open(path: &Path) -> anyhow::Result<File> {
    if path.is_dir() {
        bail!("{} is a folder; to load a workload, use --workload", path.display());
    }
    File::open(path).with_context(|| format!("cannot read {}", path.display()))
}

impl<'a> Shell<'a> {
    pub fn new(connection: Connection<'a>, output: Output, force: bool, shows_costs: bool) -> Self {
        Self {
            connection,
            output,
            is_interactive: false,
            goes_on_after_errors: force,
            shows_costs,
            shows_warnings: true,
            source_depth: 0,
            has_failed: false,
            has_quit: false,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    fn has_stopped(&self) -> bool {
        self.has_quit || self.has_failed && !self.goes_on_after_errors
    }

    /// Answers each statement as it arrives.
    pub fn script(&mut self, script: impl Read, file: Option<&Path>) -> anyhow::Result<()> {
        let name = file.map_or("the input".into(), Path::to_string_lossy);
        let mut script = statements(script).with_context(|| format!("cannot read {name}"))?;
        while !self.has_stopped()
            && let Some(next) = script.next()
        {
            self.take(next, file)?;
        }
        Ok(())
    }

    /// Answers a statement that was typed, whatever became of the one before.
    pub fn typed(&mut self, statement: Result<Statement, SplitError>) -> anyhow::Result<()> {
        self.has_failed = false;
        self.take(statement, None)
    }

    fn take(
        &mut self,
        next: Result<Statement, SplitError>,
        file: Option<&Path>,
    ) -> anyhow::Result<()> {
        let (refusal, line) = match next {
            Err(error) => (syntax_error(error.message), error.line),
            Ok(statement) => match self.obey(&statement)? {
                Ok(()) => return Ok(()),
                Err(failure) => (failure.refusal, statement.line + failure.line - 1),
            },
        };
        self.has_failed = true;
        let place = match file {
            Some(file) => format!(" at line {line} in '{}'", file.display()),
            None if self.is_interactive => String::new(),
            None => format!(" at line {line}"),
        };
        let Refusal { code, sql_state, message } = refusal;
        let report =
            hide_passwords(&format!("ERROR {code} ({sql_state}){place}: {message}")).to_string();
        let _ = writeln!(io::stderr(), "{}", escape::terminal(&report));
        Ok(())
    }

    fn obey(&mut self, statement: &Statement) -> anyhow::Result<Result<(), Failure>> {
        let refuse = |message| Ok(Err(Failure { refusal: syntax_error(message), line: 1 }));
        let sql = statement.sql.as_str();
        let (verb, rest) = sql.split_once(char::is_whitespace).unwrap_or((sql, ""));
        let is = |word: &str| verb.eq_ignore_ascii_case(word);
        match sql {
            r"\W" | r"\w" => self.shows_warnings = sql == r"\W",
            r"\Q" => {
                self.shows_costs = !self.shows_costs;
                if self.is_interactive {
                    let state = if self.shows_costs { "shown" } else { "hidden" };
                    self.output.say(&format!("Last_query_cost is {state}."))?;
                }
            }
            _ if sql == r"\q" || is("quit") || is("exit") => self.has_quit = true,
            _ if sql == r"\h" || sql == r"\?" || is("help") && rest.is_empty() => {
                self.output.say(HELP)?
            }
            _ if sql.starts_with('\\') => {
                return refuse(format!(r"Unknown command '{sql}'; \h lists them"));
            }
            _ if is("source") => match self.open_source(Path::new(rest.trim())) {
                Ok(script) => {
                    self.source_depth += 1;
                    self.script(script, Some(Path::new(rest.trim())))?;
                    self.source_depth -= 1;
                }
                Err(error) => return refuse(format!("{error:#}")),
            },
            _ => return self.execute(statement),
        }
        Ok(Ok(()))
    }

    fn open_source(&self, path: &Path) -> anyhow::Result<File> {
        if self.source_depth == MAX_SOURCE_DEPTH {
            bail!("scripts source one another more than {MAX_SOURCE_DEPTH} deep");
        }
        open(path)
    }

    fn execute(&mut self, statement: &Statement) -> anyhow::Result<Result<(), Failure>> {
        self.output.next_statement(statement.vertical);
        let started = Instant::now();
        let result = self.connection.run(&statement.sql, &mut self.output)?;
        let elapsed = started.elapsed();
        if let Ok(success) = &result {
            let wants_cost = self.shows_costs && is_priced(&statement.sql);
            let cost = wants_cost.then(|| self.connection.last_query_cost()).flatten();
            self.output.finish(success, cost)?;
        }
        self.output.flush()?;
        let Ok(success) = &result else { return Ok(result.map(drop)) };
        if self.shows_warnings {
            warn(success);
        }
        if self.is_interactive {
            self.output.say(&summary(success, self.output.row_count(), elapsed))?;
        }
        Ok(Ok(()))
    }
}

fn syntax_error(message: String) -> Refusal {
    Refusal { code: 1064, sql_state: "42000".to_owned(), message }
}

fn is_priced(sql: &str) -> bool {
    let mut words = tokens(sql).filter(|token| token.text != "(");
    match (words.next(), words.next()) {
        (Some(_), Some(second)) if second.is("TABLE") => false,
        (Some(first), Some(second)) if first.is("SET") => second.is("STATEMENT"),
        (first, _) => first.is_some_and(|verb| PRICED.iter().any(|priced| verb.is(priced))),
    }
}

fn warn(success: &Success) {
    for warning in success.warnings.iter().filter(|warning| !warning.is_note()) {
        terminal::warn(format!("{} ({})", warning.message, warning.code));
    }
    let unlisted = success.warning_count - success.warnings.len() as u64;
    if unlisted > 0 {
        terminal::warn(format!("and {unlisted} more"));
    }
}

fn summary(success: &Success, rows: Option<u64>, elapsed: Duration) -> String {
    let count = |rows: u64| if rows == 1 { "1 row".to_owned() } else { format!("{rows} rows") };
    let what = match rows {
        Some(0) => "Empty set".to_owned(),
        Some(rows) => format!("{} in set", count(rows)),
        None => format!("Query OK, {} affected", count(success.affected_rows)),
    };
    let info = if success.info.is_empty() { String::new() } else { format!("{}\n", success.info) };
    format!("{what} ({:.3} ms)\n{info}", elapsed.as_secs_f64() * 1000.0)
}
