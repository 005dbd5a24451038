//! SHOW: the listings of information_schema, under the headings that a server gives them.

use super::execution::Execution;
use super::listing::Listing;
use super::reply::Warning;
use super::system::columns::{self, Defaults};
use super::system::objects::{self, Entry};
use super::system::{self, keys, server};
use crate::catalog::{Object, View};
use crate::error::Result;
use crate::quoting::{identifier, literal};
use crate::sql::parse::{Show, ShowFilter, ShowSubject, TableName};

use crate::value::{Charset, Collation};

type Headings = &'static [(&'static str, &'static str)];

const VARIABLES: Headings = &[("VARIABLE_NAME", "Variable_name"), ("VARIABLE_VALUE", "Value")];

const TABLE_STATUS: Headings = &[
    ("TABLE_NAME", "Name"),
    ("ENGINE", "Engine"),
    ("VERSION", "Version"),
    ("ROW_FORMAT", "Row_format"),
    ("TABLE_ROWS", "Rows"),
    ("AVG_ROW_LENGTH", "Avg_row_length"),
    ("DATA_LENGTH", "Data_length"),
    ("MAX_DATA_LENGTH", "Max_data_length"),
    ("INDEX_LENGTH", "Index_length"),
    ("DATA_FREE", "Data_free"),
    ("AUTO_INCREMENT", "Auto_increment"),
    ("CREATE_TIME", "Create_time"),
    ("UPDATE_TIME", "Update_time"),
    ("CHECK_TIME", "Check_time"),
    ("TABLE_COLLATION", "Collation"),
    ("CHECKSUM", "Checksum"),
    ("CREATE_OPTIONS", "Create_options"),
    ("TABLE_COMMENT", "Comment"),
];

const FULL_COLUMNS: Headings = &[
    ("COLUMN_NAME", "Field"),
    ("COLUMN_TYPE", "Type"),
    ("COLLATION_NAME", "Collation"),
    ("IS_NULLABLE", "Null"),
    ("COLUMN_KEY", "Key"),
    ("COLUMN_DEFAULT", "Default"),
    ("EXTRA", "Extra"),
    ("PRIVILEGES", "Privileges"),
    ("COLUMN_COMMENT", "Comment"),
];

const INDEXES: Headings = &[
    ("TABLE_NAME", "Table"),
    ("NON_UNIQUE", "Non_unique"),
    ("INDEX_NAME", "Key_name"),
    ("SEQ_IN_INDEX", "Seq_in_index"),
    ("COLUMN_NAME", "Column_name"),
    ("COLLATION", "Collation"),
    ("CARDINALITY", "Cardinality"),
    ("SUB_PART", "Sub_part"),
    ("PACKED", "Packed"),
    ("NULLABLE", "Null"),
    ("INDEX_TYPE", "Index_type"),
    ("COMMENT", "Comment"),
    ("INDEX_COMMENT", "Index_comment"),
    ("IGNORED", "Ignored"),
];

const PROCESSES: Headings = &[
    ("ID", "Id"),
    ("USER", "User"),
    ("HOST", "Host"),
    ("DB", "db"),
    ("COMMAND", "Command"),
    ("TIME", "Time"),
    ("STATE", "State"),
    ("INFO", "Info"),
];

const ENGINES: Headings = &[
    ("ENGINE", "Engine"),
    ("SUPPORT", "Support"),
    ("COMMENT", "Comment"),
    ("TRANSACTIONS", "Transactions"),
    ("XA", "XA"),
    ("SAVEPOINTS", "Savepoints"),
];

const COLLATIONS: Headings = &[
    ("COLLATION_NAME", "Collation"),
    ("CHARACTER_SET_NAME", "Charset"),
    ("IS_DEFAULT", "Default"),
];

const CHARACTER_SETS: Headings = &[
    ("CHARACTER_SET_NAME", "Charset"),
    ("DEFAULT_COLLATE_NAME", "Default collation"),
    ("MAXLEN", "Maxlen"),
];

/// How much of each statement SHOW PROCESSLIST prints without FULL.
const BRIEF_CHARS: usize = 100;

impl Execution<'_> {
    pub(super) fn show(&self, show: Show) -> Result<Listing> {
        // These names tell case apart.
        let collation = match show.subject {
            ShowSubject::Databases
            | ShowSubject::Tables { .. }
            | ShowSubject::TableStatus { .. } => Charset::Utf8mb4.bin_collation(),
            _ => Collation::DEFAULT,
        };
        let listing = self.shown(show.subject)?;
        match show.filter {
            None => Ok(listing),
            Some(ShowFilter::Like(pattern)) => Ok(listing.like(&pattern, collation)),
            Some(ShowFilter::Limit { offset, count }) => Ok(Listing {
                rows: listing.rows.into_iter().skip(offset).take(count).collect(),
                ..listing
            }),
            Some(ShowFilter::Where(condition)) => listing.satisfying(&condition, "shown", self),
        }
    }

    fn shown(&self, subject: ShowSubject) -> Result<Listing> {
        Ok(match subject {
            ShowSubject::Databases => {
                objects::databases(self).project(&[("SCHEMA_NAME", "Database")])
            }
            ShowSubject::Tables { database, full } => self.tables(&database, full)?,
            ShowSubject::TableStatus { database } => {
                objects::tables(&self.entries(&database)?).project(TABLE_STATUS)
            }
            ShowSubject::Columns { table, full } => {
                let mut headings = FULL_COLUMNS.to_vec();
                headings.retain(|(_, name)| {
                    full || !["Collation", "Privileges", "Comment"].contains(name)
                });
                columns::list(&[self.entry(&table)?], self, Defaults::Bare).project(&headings)
            }
            ShowSubject::Indexes(table) => {
                keys::statistics(&[self.entry(&table)?]).project(INDEXES)
            }
            ShowSubject::CreateTable(table) => creation(&self.object(&table)?),
            ShowSubject::CreateDatabase(name) => self.database_creation(&name)?,
            ShowSubject::Variables(scope) => server::variables(self, scope).project(VARIABLES),
            ShowSubject::Status => server::status(self).project(VARIABLES),
            ShowSubject::Warnings { errors_only } => self.diagnostics(errors_only),
            ShowSubject::WarningCount { errors_only } => {
                let diagnostics = &self.state.diagnostics;
                let (name, warnings) =
                    if errors_only { ("error", 0) } else { ("warning", diagnostics.warning_count) };
                let count = warnings + u64::from(diagnostics.error.is_some());
                Listing::of(&[()]).integer(&format!("@@session.{name}_count"), |_| count).done()
            }
            ShowSubject::ProcessList { full } => {
                server::processes(self, if full { usize::MAX } else { BRIEF_CHARS })
                    .project(PROCESSES)
            }
            ShowSubject::Engines => server::engines(self).project(ENGINES),
            ShowSubject::Collations => server::collations().project(COLLATIONS),
            ShowSubject::CharacterSets => server::character_sets().project(CHARACTER_SETS),
            ShowSubject::Triggers => objects::triggers()
                .project(&[("TRIGGER_NAME", "Trigger"), ("EVENT_OBJECT_TABLE", "Table")]),
            ShowSubject::Routines => {
                objects::routines().project(&[("ROUTINE_SCHEMA", "Db"), ("ROUTINE_NAME", "Name")])
            }
        })
    }

    fn entries(&self, database: &Option<String>) -> Result<Vec<Entry>> {
        let name = self.database_or_current(database)?;
        Ok(objects::of(name, self.snapshot().database(name)?))
    }

    fn entry(&self, table: &TableName) -> Result<Entry> {
        let database = self.database_or_current(&table.database)?.to_owned();
        Ok(Entry { database, name: table.name.clone(), object: self.object(table)? })
    }

    fn tables(&self, database: &Option<String>, full: bool) -> Result<Listing> {
        let name = self.database_or_current(database)?;
        let listing = if system::is_information_schema(name) {
            Listing::of(&system::table_names().collect::<Vec<_>>())
                .text("TABLE_NAME", |name| name)
                .text("TABLE_TYPE", |_| "SYSTEM VIEW")
                .done()
        } else {
            objects::tables(&self.entries(database)?)
        };
        let heading = format!("Tables_in_{name}");
        let headings = [("TABLE_NAME", heading.as_str()), ("TABLE_TYPE", "Table_type")];
        Ok(listing.project(&headings[..if full { 2 } else { 1 }]))
    }

    fn database_creation(&self, name: &str) -> Result<Listing> {
        let options = &self.snapshot().database(name)?.options;
        let comment = options.comment.as_deref().filter(|comment| !comment.is_empty());
        let statement = format!(
            "CREATE DATABASE {} /*!40100 DEFAULT CHARACTER SET {} COLLATE {} */{}",
            identifier(name),
            options.charset.as_deref().unwrap_or_default(),
            options.collation.as_deref().unwrap_or_default(),
            comment.map(|comment| format!(" COMMENT {}", literal(comment))).unwrap_or_default(),
        );
        Ok(Listing::of(&[()])
            .text("Database", |_| name)
            .text("Create Database", |_| &statement)
            .done())
    }

    fn diagnostics(&self, errors_only: bool) -> Listing {
        let diagnostics = &self.state.diagnostics;
        let level = |warning: &Warning| if warning.is_note() { "Note" } else { "Warning" };
        let warnings = diagnostics.warnings.iter().filter(|_| !errors_only);
        let rows: Vec<_> = warnings
            .map(|warning| (level(warning), warning.code, warning.message.clone()))
            .chain(diagnostics.error.iter().map(|error| ("Error", error.code(), error.to_string())))
            .collect();
        Listing::of(&rows)
            .text("Level", |(level, ..)| level)
            .integer("Code", |(_, code, _)| u64::from(*code))
            .text("Message", |(.., message)| message)
            .done()
    }
}

fn creation(object: &Object) -> Listing {
    match object {
        Object::Table(table) => Listing::of(&[table])
            .text("Table", |table| &table.schema.name)
            .text("Create Table", |table| table.create_statement())
            .done(),
        Object::View(view) => Listing::of(&[view])
            .text("View", |view| &view.name)
            .text("Create View", |view| view_statement(view))
            .text("character_set_client", |_| "utf8mb4")
            .text("collation_connection", |_| "utf8mb4_general_ci")
            .done(),
    }
}

fn view_statement(view: &View) -> String {
    let names: Vec<_> = view.columns.iter().map(|name| identifier(name)).collect();
    let columns = if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
    format!("CREATE VIEW {}{columns} AS {}", identifier(&view.name), view.sql)
}
