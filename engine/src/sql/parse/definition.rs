//! Statements that define databases, tables, indexes and views.

use sqlparser::ast;

/// A table or view, without its quotes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct TableName {
    pub database: Option<String>,
    pub name: String,
}

/// CREATE INDEX and DROP INDEX arrive as the ALTER TABLE that they stand for.
#[derive(Debug, Clone)]
pub(crate) enum Definition {
    CreateDatabase {
        name: String,
        if_exists: IfExists,
        options: Options,
    },
    /// Without a name, the one in use.
    AlterDatabase {
        name: Option<String>,
        options: Options,
    },
    DropDatabase {
        name: String,
        if_exists: bool,
    },
    CreateTable(Box<CreateTable>),
    AlterTable {
        table: TableName,
        if_exists: bool,
        alterations: Vec<Alteration>,
    },
    RenameTables(Vec<(TableName, TableName)>),
    DropTables {
        tables: Vec<TableName>,
        /// Only temporary tables are meant.
        temporary: bool,

        if_exists: bool,
    },
    Truncate(TableName),
    /// `sql` is the text of `query`, and parses to it again.
    CreateView {
        name: TableName,
        if_exists: IfExists,
        columns: Vec<String>,
        query: Box<ast::Query>,
        sql: String,
    },
    DropViews {
        views: Vec<TableName>,
        if_exists: bool,
    },
    Analyze {
        tables: Vec<TableName>,
        histograms: Histograms,
    },
    Optimize(Vec<TableName>),
}

/// What CREATE does when the name is taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfExists {
    Fail,
    Skip,
    Replace,
    /// As `Replace`, and it has to be taken.
    Alter,
}

/// What ANALYZE TABLE does about histograms.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Histograms {
    Keep,
    /// `PERSISTENT FOR ALL`.
    All,
    /// `PERSISTENT FOR COLUMNS (...)` or `UPDATE HISTOGRAM ON ...`.
    Update(Vec<String>),
    Drop(Vec<String>),
}

#[derive(Debug, Clone)]
pub(crate) struct CreateTable {
    pub name: TableName,
    pub if_exists: IfExists,
    pub temporary: bool,
    pub like: Option<TableName>,
    pub columns: Vec<ColumnDefinition>,
    /// In the order of the text, those that a column declares included.
    pub constraints: Vec<Constraint>,
    pub options: Options,
    /// `CREATE TABLE ... AS SELECT`.
    pub query: Option<Box<ast::Query>>,
}

/// The options of a table or a database.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Options {
    pub engine: Option<String>,
    pub charset: Option<String>,
    pub collation: Option<String>,
    pub auto_increment: Option<u64>,
    pub comment: Option<String>,
    /// A `PARTITION BY` clause was passed over.
    pub partitioned: bool,
    /// So was `WITH SYSTEM VERSIONING`.
    pub versioned: bool,
    /// The rest, such as `ROW_FORMAT`, with names in upper case.
    pub others: Vec<(String, String)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnDefinition {
    pub name: String,
    pub type_name: TypeName,
    pub charset: Option<String>,
    pub collation: Option<String>,
    /// `None` if neither NULL nor NOT NULL is said.
    pub nullable: Option<bool>,
    pub default: Option<ast::Expr>,
    pub on_update: Option<ast::Expr>,
    pub auto_increment: bool,
    /// `AS (expression)`, virtual or stored.
    pub generated: Option<ast::Expr>,
    /// Whether a generated column is declared STORED. The engine stores the others too.
    pub stored: bool,
    pub invisible: bool,
    /// Its own CHECK, which goes where it goes.
    pub check: Option<ast::Expr>,
    pub comment: Option<String>,
}

/// A column's type, as written but for synonyms.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct TypeName {
    /// In lower case, as SHOW CREATE TABLE spells it: INTEGER is `int`, NUMERIC `decimal`, REAL
    /// `double`, BOOLEAN `tinyint` of length 1. A name that is no type passes through.
    pub name: String,
    pub length: Option<u32>,
    pub scale: Option<u32>,
    pub unsigned: bool,
    pub zerofill: bool,
    /// `CHAR(5) BINARY`: the character set's `_bin` collation.
    pub binary: bool,
    /// Of an ENUM or a SET.
    pub members: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) enum Constraint {
    Index(IndexDefinition),
    ForeignKey(ForeignKeyDefinition),
    Check { name: Option<String>, condition: Box<ast::Expr> },
}

#[derive(Debug, Clone)]
pub(crate) struct IndexDefinition {
    pub name: Option<String>,
    pub kind: IndexKind,
    pub parts: Vec<IndexPart>,
    /// `USING HASH` is true, and `USING BTREE` false.
    pub hashed: Option<bool>,
    /// IGNORED, or MySQL's INVISIBLE.
    pub ignored: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum IndexKind {
    Primary,
    Unique,
    Plain,
    FullText,
    Spatial,
    /// It has an expression among its parts. `parts` is empty.
    Functional,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct IndexPart {
    pub column: String,
    pub prefix_chars: Option<u32>,
    pub descending: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct ForeignKeyDefinition {
    pub name: Option<String>,
    pub index_name: Option<String>,
    pub columns: Vec<String>,
    pub parent: TableName,
    /// Empty for the columns of the same names.
    pub parent_columns: Vec<String>,
    pub on_delete: ReferenceAction,
    pub on_update: ReferenceAction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReferenceAction {
    /// Also NO ACTION, and SET DEFAULT, which InnoDB treats alike.
    Restrict,
    Cascade,
    SetNull,
}

/// One clause of ALTER TABLE. ALGORITHM, LOCK, FORCE and DISABLE KEYS leave none.
#[derive(Debug, Clone)]
pub(crate) enum Alteration {
    AddColumn {
        column: Box<ColumnDefinition>,
        place: Option<Place>,
        if_not_exists: bool,
    },
    /// CHANGE and MODIFY.
    ChangeColumn {
        name: String,
        column: Box<ColumnDefinition>,
        place: Option<Place>,
    },
    RenameColumn {
        from: String,
        to: String,
    },
    /// `None` is DROP DEFAULT.
    SetDefault {
        column: String,
        default: Option<Box<ast::Expr>>,
    },
    DropColumn {
        name: String,
        if_exists: bool,
    },
    AddConstraint {
        constraint: Constraint,
        if_not_exists: bool,
    },
    /// DROP PRIMARY KEY names `PRIMARY`.
    DropIndex {
        name: String,
        if_exists: bool,
    },
    DropConstraint {
        name: String,
        kind: ConstraintKind,
        if_exists: bool,
    },
    RenameIndex {
        from: String,
        to: String,
    },
    IgnoreIndex {
        name: String,
        ignored: bool,
    },
    /// It is passed over if the table lacks the column or the index that it names.
    IfExists(Box<Alteration>),
    Rename(TableName),
    Options(Options),
    ConvertCharset {
        charset: String,
        collation: Option<String>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ConstraintKind {
    /// A foreign key, a check or a unique key.
    Any,
    ForeignKey,
    Check,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Place {
    First,
    After(String),
}
