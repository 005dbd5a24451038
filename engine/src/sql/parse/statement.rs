//! The statements that the engine knows.

use sqlparser::ast;

use super::{Change, Definition, TableName};

/// One parsed statement. It borrows the rows of an INSERT from the text.
#[derive(Debug)]
pub(crate) enum Statement<'a> {
    /// Nothing but comments.
    Empty,
    Query(Box<ast::Query>),
    /// `SELECT ... INTO @a, @b`, or DO, which has no variables.
    QueryInto {
        query: Box<ast::Query>,
        variables: Vec<String>,
    },
    Change(Change<'a>),
    Define(Definition),
    Explain {
        mode: ExplainMode,
        format: Option<ExplainFormat>,
        statement: Box<Statement<'a>>,
    },
    /// `SHOW EXPLAIN FOR`, `SHOW ANALYZE FOR` and `EXPLAIN FOR CONNECTION`.
    ExplainConnection {
        analyze: bool,
        format: Option<ExplainFormat>,
        connection: ast::Expr,
    },
    SavePlan {
        name: String,
        query: Box<ast::Query>,
        sql: String,
        retaining: Option<String>,
    },
    ExecutePlan {
        name: String,
        plan_no: u64,
    },
    Set(Vec<Setting>),
    /// `SET STATEMENT ... FOR`.
    SetFor {
        settings: Vec<Setting>,
        statement: Box<Statement<'a>>,
    },
    Prepared(Prepared),
    Show(Show),
    Use(String),
    /// Of all tables, whichever it names.
    FlushTables,
    FlushStatus,
    Kill {
        connection: ast::Expr,
        query_only: bool,
    },
    Transaction(Transaction),
    /// Needs no work here, as LOCK TABLES does not.
    Accepted,
    /// Does not bear on plans. It is named in a warning.
    Skipped(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ExplainMode {
    Explain,
    /// MySQL's `EXPLAIN ANALYZE`.
    ExplainAnalyze,
    /// MariaDB's `ANALYZE`.
    Analyze,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ExplainFormat {
    Traditional,
    Json,
    Tree,
}

/// The statements about prepared statements. Their names are in lower case.
#[derive(Debug, Clone)]
pub(crate) enum Prepared {
    Prepare { name: String, sql: ast::Expr },
    Execute { name: String, values: Vec<ast::Expr> },
    Immediate { sql: ast::Expr, values: Vec<ast::Expr> },
    Deallocate(String),
}

/// One assignment of a SET.
#[derive(Debug, Clone)]
pub(crate) enum Setting {
    User {
        name: String,
        value: ast::Expr,
    },
    /// A `value` of `None` is DEFAULT.
    System {
        variable: VariableName,
        value: Option<ast::Expr>,
    },
}

/// `@@global.innodb.optimizer_key_lookup_cost`, in its parts.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct VariableName {
    pub scope: Option<VariableScope>,
    pub engine: Option<String>,
    /// In lower case.
    pub name: String,
}

impl VariableName {
    /// Reads `[@@][scope.][engine.]name`.
    pub fn parse(text: &str) -> Self {
        let text = text.trim_start_matches('@').to_ascii_lowercase();
        let (scope, rest) = match text.split_once('.') {
            Some(("global", rest)) => (Some(VariableScope::Global), rest),
            Some(("session" | "local", rest)) => (Some(VariableScope::Session), rest),
            _ => (None, text.as_str()),
        };
        let (engine, name) = rest.rsplit_once('.').unzip();
        Self { scope, engine: engine.map(str::to_owned), name: name.unwrap_or(rest).to_owned() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum VariableScope {
    Session,
    Global,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transaction {
    Begin {
        read_only: Option<bool>,
    },
    Commit,
    Rollback,
    RollbackToSavepoint,
    /// `SET TRANSACTION READ ONLY` or `READ WRITE`. Without a scope it is for the next one only.
    SetReadOnly {
        scope: Option<VariableScope>,
        read_only: bool,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Show {
    pub subject: ShowSubject,
    pub filter: Option<ShowFilter>,
}

#[derive(Debug, Clone)]
pub(crate) enum ShowSubject {
    Databases,
    Tables { database: Option<String>, full: bool },
    TableStatus { database: Option<String> },
    Columns { table: TableName, full: bool },
    Indexes(TableName),
    CreateTable(TableName),
    CreateDatabase(String),
    Variables(VariableScope),
    Status,
    Warnings { errors_only: bool },
    WarningCount { errors_only: bool },
    ProcessList { full: bool },
    Engines,
    Collations,
    CharacterSets,
    Triggers,
    Routines,
}

#[derive(Debug, Clone)]
pub(crate) enum ShowFilter {
    Like(String),
    /// The condition's text.
    Where(String),
    Limit {
        offset: usize,
        count: usize,
    },
}
