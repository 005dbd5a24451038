//! [`Target`] on top of any driver: the guards around users' statements.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::driver::{Connector, Driver, Reply};
use super::vendor::{Verb, exact_costs_statement, time_limit_statement};
use super::{Flavor, Row, Rows, Server, Target, inserts, stored_functions};
use crate::interrupt::{self, Watch};
use crate::plan::CostUnit;
use crate::sql::{self, StatementKind, quote_identifier};
use crate::{Error, Plan, Refusal, Result, spelling, text};

/// Errors that say nothing about the statement, and so must not become its verdict: a shutdown, a
/// packet past the server's limit, network errors, and a kill by someone else.
const CUT_OFF: [u16; 11] = [1053, 1152, TOO_LONG, 1158, 1159, 1160, 1161, 1317, 1927, 3169, 4031];
const TOO_LONG: u16 = 1153;
const UNKNOWN_VARIABLE: u16 = 1193;
/// MariaDB's and MySQL's errors for a statement past its time limit.
const TIME_LIMIT_EXCEEDED: [u16; 2] = [1969, 3024];
/// MariaDB's and MySQL's errors when `local_infile` is off.
const LOCAL_FILES_DISABLED: [u16; 3] = [1148, 3948, 4166];
/// MySQL's error for JSON of over 100 levels, which a join of 50 tables needs.
const JSON_TOO_DEEP: u16 = 3157;

pub(super) struct Connection {
    connector: Arc<dyn Connector>,
    driver: Box<dyn Driver>,
    watch: Arc<Watch>,
    label: String,
    server: Server,
    database: Option<String>,
    /// What `set_session` was given, in order, for the connections that copy this one.
    settings: Vec<(String, String)>,
    time_limit: Option<Duration>,
    /// The session's mode, or `None` until it has been set in full.
    mode: Option<Mode>,
    takes_local_files: bool,
    /// Looked up when the first change is explained.
    beyond_rollback: Option<HashSet<String>>,
}

/// The session state that a statement needs. It is set only when it differs from the last
/// statement's, so a thousand EXPLAINs take a thousand round trips and no more.
#[derive(Clone, Copy, Default, PartialEq)]
struct Mode {
    /// Under autocommit, this makes each statement a read-only transaction.
    read_only: bool,
    time_limit: Option<Duration>,
    /// Whether EXPLAIN prints its costs unrounded.
    exact_costs: bool,
}

impl Connection {
    pub fn open(connector: Arc<dyn Connector>) -> Result<Self> {
        let mut driver = connector.connect()?;
        let mut about = Row::default();
        let question = "SELECT VERSION(), @@version_comment, CONNECTION_ID(), DATABASE()";
        driver.send(question, None, &mut |row| about = row.clone())?;
        let text = |column| about.text(column).unwrap_or_default();

        let kill = format!("KILL QUERY {}", text(2).parse::<u64>().unwrap_or_default());
        let killer = Arc::clone(&connector);
        let watch = Watch::new(move || {
            let _shield = interrupt::shield();
            // If this fails, the statement merely runs to its end.
            let _ = killer.connect().and_then(|mut other| other.send(&kill, None, &mut |_| {}));
        });
        let mut connection = Self {
            label: connector.label(),
            connector,
            driver,
            watch,
            server: Server::identify(text(0), text(1)),
            database: about.text(3).map(str::to_owned),
            settings: Vec::new(),
            time_limit: None,
            mode: None,
            takes_local_files: true,
            beyond_rollback: None,
        };
        connection.command("SET NAMES utf8mb4")?;
        connection.command("SET autocommit = 1")?;
        Ok(connection)
    }

    fn copy(&self) -> Result<Self> {
        let mut copy = Self::open(Arc::clone(&self.connector))?;
        if let Some(database) = self.database.as_ref().filter(|_| self.database != copy.database) {
            copy.use_database(database)?;
        }
        for (variable, value) in &self.settings {
            copy.set_session(variable, value)?;
        }
        copy.time_limit = self.time_limit;
        Ok(copy)
    }

    fn send(
        &mut self,
        sql: &str,
        file: Option<&[u8]>,
        on_row: &mut dyn FnMut(&Row),
    ) -> Result<Reply> {
        match self.watch.during(|| self.driver.send(sql, file, on_row)) {
            Err(Error::Refused(refusal)) if self.is_cut_off(refusal.code) => {
                Err(Error::ConnectionLost { target: self.label.clone(), reason: refusal.message })
            }
            result => result,
        }
    }

    /// A server hangs up on a statement that is too long. The engine only refuses it.
    fn is_cut_off(&self, code: u16) -> bool {
        CUT_OFF.contains(&code) && (code != TOO_LONG || self.server.flavor != Flavor::Embedded)
    }

    fn command(&mut self, sql: &str) -> Result<u64> {
        Ok(self.send(sql, None, &mut |_| {})?.changed_rows)
    }

    fn enter(&mut self, mode: Mode) -> Result<()> {
        let current = self.mode.take();
        if current.map(|current| current.read_only) != Some(mode.read_only) {
            let access = if mode.read_only { "READ ONLY" } else { "READ WRITE" };
            self.command(&format!("SET SESSION TRANSACTION {access}"))?;
        }
        if current.and_then(|current| current.time_limit) != mode.time_limit {
            self.command(&time_limit_statement(&self.server, mode.time_limit))?;
        }
        if current.map(|current| current.exact_costs) != Some(mode.exact_costs)
            && let Some(statement) = exact_costs_statement(&self.server, mode.exact_costs)
        {
            self.command(statement)?;
        }
        self.mode = Some(mode);
        Ok(())
    }

    /// Enters the mode for our own statements.
    fn lift_guards(&mut self) -> Result<()> {
        self.enter(Mode { read_only: false, time_limit: None, ..self.mode.unwrap_or_default() })
    }

    /// Adds to a server's refusal of an unknown variable the one that was likely meant.
    fn with_nearest(&mut self, mut refusal: Refusal, variable: &str) -> Result<Refusal> {
        // The engine says so itself.
        if refusal.code == UNKNOWN_VARIABLE && self.server.flavor != Flavor::Embedded {
            let known = self.query("SHOW SESSION VARIABLES")?.rows;
            if let Some(name) =
                spelling::nearest(variable, known.iter().filter_map(|row| row.text(0)))
            {
                refusal.message += &format!("; did you mean '{name}'?");
            }
        }
        Ok(refusal)
    }

    fn kind(&self, sql: &str) -> StatementKind {
        let mut words = sql::tokens(sql);
        let runs_saved_plan = self.server.flavor == Flavor::Embedded
            && ["EXECUTE", "PLAN"]
                .iter()
                .all(|word| words.next().is_some_and(|next| next.is(word)))
            && !words.any(|word| word.is(";"));
        if runs_saved_plan { StatementKind::Select } else { StatementKind::of(sql) }
    }

    /// Sends `verb` and a user's statement, so that nothing changes and the time limit holds.
    /// Only if the verb does not run it may the statement be a change.
    fn guarded(&mut self, verb: Verb, sql: &str, on_row: &mut dyn FnMut(&Row)) -> Result<Duration> {
        let read_only = match (self.kind(sql), verb) {
            (StatementKind::Select, _) => true,
            (StatementKind::Change, Verb::Explain { .. }) => {
                self.expect_undoable(sql)?;
                false
            }
            (StatementKind::Change, _) => {
                return Err(Error::Unsafe(
                    "a statement that changes or locks rows is never run".into(),
                ));
            }
            (StatementKind::Other, _) => {
                return Err(Error::Unsafe(
                    "only one SELECT, INSERT, REPLACE, UPDATE or DELETE can be explained".into(),
                ));
            }
        };
        let exact_costs = match verb {
            Verb::Explain { exact_costs } => exact_costs,
            Verb::Analyze | Verb::AnalyzeAsTree => true,
            Verb::Run => self.mode.is_some_and(|mode| mode.exact_costs),
        };
        self.enter(Mode { read_only, time_limit: self.time_limit, exact_costs })?;

        let (settings, statement) = sql::split_settings(sql);
        let text = format!("{settings} {} {statement}", verb.keywords(&self.server));
        if read_only {
            return self.timed(text.trim_start(), on_row);
        }
        self.command("START TRANSACTION")?;
        let result = self.timed(text.trim_start(), on_row);
        let _shield = interrupt::shield();
        let rollback = self.command("ROLLBACK");
        result.and_then(|time| rollback.map(|_| time))
    }

    fn expect_undoable(&mut self, change: &str) -> Result<()> {
        let names = match self.beyond_rollback.take() {
            Some(names) => names,
            None => stored_functions::beyond_rollback(self)?,
        };
        match stored_functions::mentioned(change, self.beyond_rollback.insert(names)) {
            None => Ok(()),
            Some(name) => Err(Error::Unsafe(format!(
                "not explained: `{name}` could write to a table that no rollback restores; set `skip = true` for this query in costlab.toml"
            ))),
        }
    }

    fn timed(&mut self, sql: &str, on_row: &mut dyn FnMut(&Row)) -> Result<Duration> {
        let start = Instant::now();
        let result = self.send(sql, None, on_row);
        let time = start.elapsed();
        // A query that is stopped inside SLEEP or a sort need not report the time limit.
        let stopped = |limit| match &result {
            Ok(_) => time > limit,
            Err(Error::Refused(refusal)) => {
                time > limit || TIME_LIMIT_EXCEEDED.contains(&refusal.code)
            }
            Err(_) => false,
        };
        match self.time_limit {
            Some(limit) if stopped(limit) => Err(Error::TimedOut(limit)),
            _ => result.map(|_| time),
        }
    }

    fn plan(&mut self, verb: Verb, sql: &str) -> Result<Plan> {
        let mut printed = String::new();
        self.guarded(verb, sql, &mut |row| {
            if let Some(Some(bytes)) = row.values.first() {
                printed.push_str(&text::utf8_or_latin1(bytes));
                printed.push('\n');
            }
        })?;
        let mut plan = Plan::parse(&printed)?;
        if self.server.flavor == Flavor::Embedded && plan.unit.is_some() {
            plan.unit = Some(CostUnit::Milliseconds);
        }
        Ok(plan)
    }
}

impl Target for Connection {
    fn server(&self) -> &Server {
        &self.server
    }

    fn label(&self) -> &str {
        &self.label
    }

    fn database(&self) -> Option<&str> {
        self.database.as_deref()
    }

    fn use_database(&mut self, name: &str) -> Result<()> {
        self.command(&format!("USE {}", quote_identifier(name)))?;
        self.database = Some(name.to_owned());
        Ok(())
    }

    fn set_session(&mut self, variable: &str, value: &str) -> Result<()> {
        let variable = variable.to_ascii_lowercase();
        let is_name = variable.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_name || sql::tokens(value).any(|token| token.is(";")) || sql::lifts_guard(&variable)
        {
            return Err(Error::Unsafe(format!("the session variable {variable} cannot be set so")));
        }
        match self.command(&format!("SET SESSION {variable} = {value}")) {
            Err(Error::Refused(refusal)) => {
                return Err(self.with_nearest(refusal, &variable)?.into());
            }
            result => result?,
        };
        // Each value of optimizer_switch changes only the flags that it names.
        let adds_up = variable == "optimizer_switch" && !value.eq_ignore_ascii_case("DEFAULT");
        self.settings.retain(|(name, old)| *name != variable || (adds_up && old != value));
        self.settings.push((variable, value.to_owned()));
        Ok(())
    }

    fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.time_limit = limit;
    }

    fn connect_again(&self) -> Result<Box<dyn Target>> {
        Ok(Box::new(self.copy()?))
    }

    fn reconnect(&mut self) -> Result<()> {
        *self = self.copy()?;
        Ok(())
    }

    fn execute(&mut self, sql: &str) -> Result<u64> {
        self.lift_guards()?;
        self.command(sql)
    }

    fn query(&mut self, sql: &str) -> Result<Rows> {
        self.lift_guards()?;
        let mut rows = Vec::new();
        let reply = self.send(sql, None, &mut |row| rows.push(row.clone()))?;
        Ok(Rows {
            columns: reply.columns,
            numeric: reply.numeric,
            rows,
            changed_rows: reply.changed_rows,
        })
    }

    fn execute_with_file(&mut self, sql: &str, contents: &[u8]) -> Result<u64> {
        self.lift_guards()?;
        Ok(self.send(sql, Some(contents), &mut |_| {})?.changed_rows)
    }

    fn load(&mut self, table: &str, rows: &[u8]) -> Result<u64> {
        if self.takes_local_files {
            let table = quote_identifier(table);
            let sql =
                format!("LOAD DATA LOCAL INFILE 'rows' INTO TABLE {table} CHARACTER SET utf8mb4");
            match self.execute_with_file(&sql, rows) {
                Err(Error::Refused(refusal)) if LOCAL_FILES_DISABLED.contains(&refusal.code) => {
                    self.takes_local_files = false;
                }
                result => return result,
            }
        }
        inserts::statements(table, &text::utf8_or_latin1(rows)).map(|sql| self.execute(&sql)).sum()
    }

    fn explain(&mut self, sql: &str) -> Result<Plan> {
        self.plan(Verb::Explain { exact_costs: false }, sql)
    }

    fn explain_exact(&mut self, sql: &str) -> Result<Plan> {
        self.plan(Verb::Explain { exact_costs: true }, sql)
    }

    fn analyze(&mut self, sql: &str) -> Result<Plan> {
        match self.plan(Verb::Analyze, sql) {
            Err(error)
                if error.code() == Some(JSON_TOO_DEEP) && self.server.flavor == Flavor::MySql =>
            {
                self.plan(Verb::AnalyzeAsTree, sql)
            }
            result => result,
        }
    }

    fn run(&mut self, sql: &str, on_row: &mut dyn FnMut(&Row)) -> Result<Duration> {
        self.guarded(Verb::Run, sql, on_row)
    }
}
