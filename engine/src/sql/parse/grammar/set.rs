//! SET, and the statements of transactions.

use sqlparser::ast::Expr;
use sqlparser::tokenizer::Token;

use super::operand::text;
use super::{Grammar, Parsed};
use crate::sql::parse::{Setting, Statement, Transaction, VariableName, VariableScope};

const ISOLATION_LEVELS: &[&str] =
    &["READ UNCOMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"];

impl Grammar<'_, '_> {
    pub(super) fn scope(&mut self) -> Option<VariableScope> {
        self.choose(&[
            ("GLOBAL", VariableScope::Global),
            ("SESSION", VariableScope::Session),
            ("LOCAL", VariableScope::Session),
        ])
    }

    pub(super) fn set(&mut self) -> Parsed<Statement<'static>> {
        if let Some(what) = ["PASSWORD", "ROLE", "DEFAULT ROLE"].iter().find(|what| self.at(what)) {
            self.skip_rest();
            return Ok(Statement::Skipped(format!("SET {what}")));
        }
        let scope = self.scope();
        if !self.eat("TRANSACTION") {
            return self.settings(scope).map(Statement::Set);
        }
        Ok(match self.transaction_traits()? {
            Some(read_only) => {
                Statement::Transaction(Transaction::SetReadOnly { scope, read_only })
            }
            None => Statement::Accepted,
        })
    }

    /// The word GLOBAL or SESSION holds until the next one.
    pub(super) fn settings(&mut self, mut scope: Option<VariableScope>) -> Parsed<Vec<Setting>> {
        let mut settings = Vec::new();
        self.list(|g| {
            scope = g.scope().or(scope);
            g.setting(scope, &mut settings)
        })?;
        Ok(settings)
    }

    fn setting(&mut self, scope: Option<VariableScope>, all: &mut Vec<Setting>) -> Parsed<()> {
        if let Some(name) = self.user_variable() {
            self.assignment_sign()?;
            all.push(Setting::User { name, value: self.expr()? });
        } else if let Some(sets_connection) = self.choose(&[
            ("NAMES", true),
            ("CHARACTER SET", false),
            ("CHAR SET", false),
            ("CHARSET", false),
        ]) {
            let charset = self.word_or_default()?;
            let mut set = |name, value| {
                all.push(Setting::System { variable: VariableName::parse(name), value })
            };
            set("character_set_client", charset.clone());
            set("character_set_results", charset.clone());
            set("character_set_connection", charset.filter(|_| sets_connection));
            if let Some(Some(collation)) = self.after("COLLATE", Self::word_or_default)? {
                set("collation_connection", Some(collation));
            }
        } else {
            let path: Vec<_> = self.path()?.into_iter().map(|part| part.value).collect();
            let mut variable = VariableName::parse(&path.join("."));
            if !path[0].starts_with("@@") {
                variable.scope = scope;
            }
            self.assignment_sign()?;
            all.push(Setting::System { variable, value: self.variable_value()? });
        }
        Ok(())
    }

    fn word_or_default(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("DEFAULT") { Ok(None) } else { Ok(Some(text(self.any_name()?))) }
    }

    /// A word on its own, such as ON or InnoDB, stands for its text.
    fn variable_value(&mut self) -> Parsed<Option<Expr>> {
        let is_last = matches!(self.peek(1), Token::Comma | Token::SemiColon | Token::EOF)
            || self.word(1).is_some_and(|word| word.eq_ignore_ascii_case("FOR"));
        let is_word = matches!(self.peek(0), Token::Word(word) if !word.value.starts_with('@'));
        if is_last && is_word && !self.at_any(&["NULL", "TRUE", "FALSE"]) {
            return self.word_or_default();
        }
        self.expr().map(Some)
    }

    pub(super) fn transaction(&mut self) -> Parsed<Option<Statement<'static>>> {
        let transaction = if self.eat("START TRANSACTION") {
            let read_only = if self.at_end() { None } else { self.transaction_traits()? };
            Transaction::Begin { read_only }
        } else if !self.at("BEGIN NOT ATOMIC") && self.eat_any(&["BEGIN WORK", "BEGIN"]) {
            Transaction::Begin { read_only: None }
        } else if self.eat_any(&["COMMIT WORK", "COMMIT"]) {
            Transaction::Commit
        } else if self.eat_any(&["ROLLBACK WORK TO", "ROLLBACK TO"]) {
            self.eat("SAVEPOINT");
            self.name()?;
            Transaction::RollbackToSavepoint
        } else if self.eat_any(&["ROLLBACK WORK", "ROLLBACK"]) {
            Transaction::Rollback
        } else if self.eat_any(&["SAVEPOINT", "RELEASE SAVEPOINT"]) {
            self.name()?;
            return Ok(Some(Statement::Accepted));
        } else {
            return Ok(None);
        };
        while self.eat_any(&["AND NO CHAIN", "NO RELEASE"]) {}
        self.refuse(&["AND CHAIN", "RELEASE"])?;
        Ok(Some(Statement::Transaction(transaction)))
    }

    /// Whether READ ONLY or READ WRITE is among them.
    fn transaction_traits(&mut self) -> Parsed<Option<bool>> {
        let traits = self.list(|g| {
            let read_only = g.choose(&[("READ ONLY", true), ("READ WRITE", false)]);
            let is_known = read_only.is_some()
                || g.eat("WITH CONSISTENT SNAPSHOT")
                || g.eat("ISOLATION LEVEL") && g.eat_any(ISOLATION_LEVELS);
            if is_known { Ok(read_only) } else { g.expected("READ ONLY or an isolation level") }
        })?;
        Ok(traits.into_iter().flatten().last())
    }
}
