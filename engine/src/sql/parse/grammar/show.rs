//! SHOW and DESCRIBE.

use sqlparser::tokenizer::Token;

use super::{Fault, Grammar, Parsed};
use crate::sql::parse::{Show, ShowFilter, ShowSubject, Statement, TableName, VariableScope};

impl Grammar<'_, '_> {
    pub(super) fn show(&mut self) -> Parsed<Statement<'static>> {
        if let Some(analyze) = self.choose(&[("EXPLAIN", false), ("ANALYZE", true)]) {
            let format = self.explain_format()?;
            self.expect("FOR")?;
            return Ok(Statement::ExplainConnection { analyze, format, connection: self.expr()? });
        }
        let subject = self.show_subject()?;
        let filter = if self.eat("LIKE") {
            Some(ShowFilter::Like(self.string()?))
        } else if matches!(subject, ShowSubject::Warnings { .. }) {
            self.after("LIMIT", Self::shown_range)?
        } else {
            self.after("WHERE", |g| g.spelled(Self::expr))?.map(|(_, sql)| ShowFilter::Where(sql))
        };
        Ok(Statement::Show(Show { subject, filter }))
    }

    /// `DESCRIBE table [column]`.
    pub(super) fn describe(&mut self) -> Parsed<Statement<'static>> {
        let subject = ShowSubject::Columns { table: self.table_name()?, full: false };
        let column = (!self.at_end()).then(|| self.any_name()).transpose()?;
        Ok(Statement::Show(Show { subject, filter: column.map(ShowFilter::Like) }))
    }

    fn shown_range(&mut self) -> Parsed<ShowFilter> {
        let first = self.number()?;
        Ok(match self.eat_token(&Token::Comma) {
            true => ShowFilter::Limit { offset: first, count: self.number()? },
            false => ShowFilter::Limit {
                offset: self.after("OFFSET", Self::number)?.unwrap_or(0),
                count: first,
            },
        })
    }

    fn show_subject(&mut self) -> Parsed<ShowSubject> {
        if self.eat("COUNT") {
            self.enclosed(|g| g.expect_token(&Token::Mul))?;
            let errors_only = self.choose(&[("WARNINGS", false), ("ERRORS", true)]);
            return errors_only.map_or_else(
                || self.expected("WARNINGS or ERRORS"),
                |errors_only| Ok(ShowSubject::WarningCount { errors_only }),
            );
        }
        let full = self.eat("FULL");
        let scope = self.scope().unwrap_or(VariableScope::Session);
        let plain = self.choose(&[
            ("DATABASES", ShowSubject::Databases),
            ("SCHEMAS", ShowSubject::Databases),
            ("VARIABLES", ShowSubject::Variables(scope)),
            ("STATUS", ShowSubject::Status),
            ("WARNINGS", ShowSubject::Warnings { errors_only: false }),
            ("ERRORS", ShowSubject::Warnings { errors_only: true }),
            ("PROCESSLIST", ShowSubject::ProcessList { full }),
            ("ENGINES", ShowSubject::Engines),
            ("STORAGE ENGINES", ShowSubject::Engines),
            ("COLLATION", ShowSubject::Collations),
            ("CHARACTER SET", ShowSubject::CharacterSets),
            ("CHARSET", ShowSubject::CharacterSets),
            ("FUNCTION STATUS", ShowSubject::Routines),
            ("PROCEDURE STATUS", ShowSubject::Routines),
        ]);
        Ok(if let Some(subject) = plain {
            subject
        } else if self.eat("TABLES") {
            ShowSubject::Tables { database: self.shown_database()?, full }
        } else if self.eat("TABLE STATUS") {
            ShowSubject::TableStatus { database: self.shown_database()? }
        } else if self.eat("TRIGGERS") {
            self.shown_database()?;
            ShowSubject::Triggers
        } else if self.eat_any(&["COLUMNS", "FIELDS"]) {
            ShowSubject::Columns { table: self.shown_table()?, full }
        } else if self.eat_any(&["INDEX", "INDEXES", "KEYS"]) {
            ShowSubject::Indexes(self.shown_table()?)
        } else if self.eat_any(&["CREATE TABLE", "CREATE VIEW"]) {
            ShowSubject::CreateTable(self.table_name()?)
        } else if self.eat_any(&["CREATE DATABASE", "CREATE SCHEMA"]) {
            self.eat("IF NOT EXISTS");
            ShowSubject::CreateDatabase(self.name()?)
        } else if let Some(word) = self.word(0) {
            return Err(Fault::unsupported(format!("SHOW {}", word.to_ascii_uppercase())));
        } else {
            return self.expected("what to show");
        })
    }

    fn shown_database(&mut self) -> Parsed<Option<String>> {
        self.eat_any(&["FROM", "IN"]).then(|| self.name()).transpose()
    }

    fn shown_table(&mut self) -> Parsed<TableName> {
        if !self.eat("IN") {
            self.expect("FROM")?;
        }
        let TableName { database, name } = self.table_name()?;
        Ok(TableName { database: self.shown_database()?.or(database), name })
    }
}
