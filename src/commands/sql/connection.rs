//! Where the user's statements go.
//!
//! The engine is used directly, and not as a `Target`, for what a `Target` does not carry: rows
//! as they are made, warnings, and the place of a syntax error.

use std::fs;

use costlab_engine::{Engine, Session, Warning};
use costlab_probe::sql::quote_identifier;
use costlab_probe::{Error, Refusal, Target};

use super::output::Output;

pub enum Connection<'a> {
    Embedded(Box<Session>),
    Server(&'a mut dyn Target),
}

/// How a statement that succeeded ended.
#[derive(Default)]
pub struct Success {
    pub affected_rows: u64,
    pub info: String,
    pub warnings: Vec<Warning>,
    /// It may be more than were kept.
    pub warning_count: u64,
}

pub struct Failure {
    pub refusal: Refusal,
    /// The line at fault in the statement, from 1.
    pub line: u64,
}

pub type Stopper = Box<dyn FnMut() + Send>;

impl Connection<'_> {
    pub fn embedded(engine: &Engine, database: Option<&str>) -> anyhow::Result<Self> {
        let mut session = engine.connect();
        if let Some(name) = database {
            session.execute(format!("USE {}", quote_identifier(name)))?;
        }
        Ok(Self::Embedded(Box::new(session)))
    }

    /// The outer error is one after which nothing more can run.
    pub fn run(
        &mut self,
        sql: &str,
        output: &mut Output,
    ) -> anyhow::Result<Result<Success, Failure>> {
        match self {
            Self::Embedded(session) => Ok(on_engine(session, sql, output)),
            Self::Server(target) => match on_server(*target, sql, output) {
                Err(error) => match error.downcast()? {
                    Error::Refused(refusal) => Ok(Err(Failure { refusal, line: 1 })),
                    fatal => Err(fatal.into()),
                },
                Ok(success) => Ok(Ok(success)),
            },
        }
    }

    /// The last value of the first row of one of our own queries.
    fn ask(&mut self, sql: &str) -> Option<String> {
        let value = match self {
            Self::Embedded(session) => {
                session.execute(sql).ok()?.rows.first()?.values().last()??.into()
            }
            Self::Server(target) => target.query(sql).ok()?.rows.pop()?.values.pop()??,
        };
        String::from_utf8(value).ok()
    }

    pub fn last_query_cost(&mut self) -> Option<String> {
        self.ask("SHOW STATUS LIKE 'Last_query_cost'")
    }

    pub fn database(&mut self) -> Option<String> {
        match self {
            Self::Embedded(session) => session.database().map(str::to_owned),
            Self::Server(_) => self.ask("SELECT DATABASE()"),
        }
    }

    /// Something that stops the running statement from another thread.
    pub fn stopper(&mut self) -> anyhow::Result<Stopper> {
        match self {
            Self::Embedded(session) => {
                let interrupter = session.interrupter();
                Ok(Box::new(move || interrupter.interrupt()))
            }
            Self::Server(target) => {
                let id = target.query("SELECT CONNECTION_ID()")?;
                let kill = format!("KILL QUERY {}", id.scalar().unwrap_or_default());
                let mut other = target.connect_again()?;
                Ok(Box::new(move || drop(other.execute(&kill))))
            }
        }
    }
}

fn on_engine(session: &mut Session, sql: &str, output: &mut Output) -> Result<Success, Failure> {
    let summary = session.stream(sql, output).map_err(|error| Failure {
        refusal: Refusal {
            code: error.code(),
            sql_state: error.sql_state().to_owned(),
            message: error.to_string(),
        },
        line: error.position().map_or(1, |(line, _)| line),
    })?;
    Ok(Success {
        affected_rows: summary.affected_rows,
        info: summary.info,
        warnings: summary.warnings,
        warning_count: summary.warning_count,
    })
}

fn on_server(target: &mut dyn Target, sql: &str, output: &mut Output) -> anyhow::Result<Success> {
    let affected_rows = match costlab_probe::sql::local_file(sql) {
        Some(path) => {
            let contents = fs::read(&path).map_err(|error| {
                let message = format!("Cannot read the file '{path}': {error}");
                Error::Refused(Refusal { code: 29, sql_state: "HY000".to_owned(), message })
            })?;
            target.execute_with_file(sql, &contents)?
        }
        None => {
            let result = target.query(sql)?;
            output.begin(result.columns, result.numeric);
            result
                .rows
                .iter()
                .try_for_each(|row| output.add(row.values.iter().map(Option::as_deref)))?;
            result.changed_rows
        }
    };
    Ok(Success { affected_rows, ..Success::default() })
}
