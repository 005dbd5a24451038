//! Tells statements apart, and reads those that wrap a query.

use sqlparser::ast::{Expr, SetExpr};
use sqlparser::tokenizer::Token;

use super::{Fault, Grammar, Parsed};
use crate::error::{Code, Error};
use crate::sql::parse::{Definition, ExplainFormat, ExplainMode, Prepared, Statement, ValueRows};

type Rule<G> = fn(&mut G) -> Parsed<Statement<'static>>;

/// The name of a plan that is saved without one.
const UNNAMED_PLAN: &str = "default";

const SKIPPED: &[&str] =
    &["GRANT", "REVOKE", "CHANGE MASTER", "CHANGE REPLICATION", "DO SETVAL", "RENAME USER"];

const REFUSED: &[&str] = &[
    "BACKUP",
    "BEGIN NOT ATOMIC",
    "BINLOG",
    "CACHE INDEX",
    "CALL",
    "CASE",
    "CHECK TABLE",
    "CHECK VIEW",
    "CHECKSUM TABLE",
    "FOR",
    "GET DIAGNOSTICS",
    "HANDLER",
    "HELP",
    "IF",
    "INSTALL",
    "LOAD INDEX",
    "LOAD XML",
    "LOOP",
    "PURGE",
    "REPAIR",
    "REPEAT",
    "RESET",
    "RESIGNAL",
    "SHUTDOWN",
    "SIGNAL",
    "START REPLICA",
    "START SLAVE",
    "STOP REPLICA",
    "STOP SLAVE",
    "UNINSTALL",
    "WHILE",
    "XA",
];

impl Grammar<'_, '_> {
    /// `rows` are those that followed VALUES, if the statement is an INSERT.
    pub fn statement<'a>(&mut self, rows: Option<ValueRows<'a>>) -> Parsed<Statement<'a>> {
        if self.eat("SET STATEMENT") {
            let settings = self.settings(None)?;
            self.expect("FOR")?;
            let statement = Box::new(self.nested(|g| g.statement(rows))?);
            return Ok(Statement::SetFor { settings, statement });
        }
        if self.eat_any(&["EXPLAIN", "DESCRIBE", "DESC"]) {
            return self.explain(rows);
        }
        if self.eat("ANALYZE") {
            if self.eat_table_word() {
                return self.analyze_tables().map(Statement::Define);
            }
            return self.explained(ExplainMode::Analyze, rows);
        }
        match self.planned(rows)? {
            Some(statement) => Ok(statement),
            None => self.unplanned(),
        }
    }

    /// A statement that EXPLAIN can take.
    fn planned<'a>(&mut self, rows: Option<ValueRows<'a>>) -> Parsed<Option<Statement<'a>>> {
        if self.at_query() {
            self.into = Some(Vec::new());
            let query = self.query()?;
            return Ok(Some(match self.into.take().filter(|variables| !variables.is_empty()) {
                Some(variables) => Statement::QueryInto { query, variables },
                None => Statement::Query(query),
            }));
        }
        if self.eat("EXECUTE PLAN") {
            let is_named = !matches!(self.peek(0), Token::Number(..));
            let name = if is_named { self.any_name()? } else { UNNAMED_PLAN.to_owned() };
            return Ok(Some(Statement::ExecutePlan { name, plan_no: self.number()? }));
        }
        Ok(self.change(rows)?.map(Statement::Change))
    }

    fn unplanned(&mut self) -> Parsed<Statement<'static>> {
        if let Some(statement) = self.transaction()? {
            return Ok(statement);
        }
        if let Some(what) = SKIPPED.iter().find(|what| self.at(what)) {
            self.skip_rest();
            return Ok(Statement::Skipped((*what).to_owned()));
        }
        self.refuse(REFUSED)?;
        let rules: [(&str, Rule<Self>); 14] = [
            ("PREPARE", Self::prepare),
            ("EXECUTE IMMEDIATE", Self::execute_immediate),
            ("EXECUTE", Self::execute),
            ("DEALLOCATE PREPARE", Self::deallocate),
            ("DROP PREPARE", Self::deallocate),
            ("SET", Self::set),
            ("SHOW", Self::show),
            ("CREATE", Self::create),
            ("DROP", Self::drop),
            ("ALTER", Self::alter),
            ("SAVE PLAN", Self::save_plan),
            ("FLUSH", Self::flush),
            ("KILL", Self::kill),
            ("DO", Self::evaluation),
        ];
        if let Some(rule) = self.choose(&rules) {
            rule(self)
        } else if self.eat("USE") {
            self.name().map(Statement::Use)
        } else if self.eat_any(&["RENAME TABLE", "RENAME TABLES"]) {
            self.rename_tables().map(Statement::Define)
        } else if self.eat_any(&["TRUNCATE TABLE", "TRUNCATE"]) {
            let table = self.table_name()?;
            self.wait_option().map(|()| Statement::Define(Definition::Truncate(table)))
        } else if self.eat("OPTIMIZE") && self.eat_table_word() {
            let tables = self.list(Self::table_name)?;
            self.wait_option().map(|()| Statement::Define(Definition::Optimize(tables)))
        } else if self.eat_any(&["LOCK", "UNLOCK"]) && self.eat_table_word() {
            self.skip_rest();
            Ok(Statement::Accepted)
        } else if self.at_end() && self.parser.index() == 0 {
            Ok(Statement::Empty)
        } else {
            self.expected("a statement")
        }
    }

    fn eat_table_word(&mut self) -> bool {
        self.eat_any(&["NO_WRITE_TO_BINLOG", "LOCAL"]);
        self.eat_any(&["TABLE", "TABLES"])
    }

    fn explain<'a>(&mut self, rows: Option<ValueRows<'a>>) -> Parsed<Statement<'a>> {
        let starts = ["ANALYZE", "EXTENDED", "PARTITIONS", "REPLACE", "EXECUTE PLAN"];
        if self.at_name() && !self.at_any(&starts) && *self.peek(1) != Token::Eq {
            return self.describe();
        }
        self.eat_any(&["EXTENDED", "PARTITIONS"]);
        self.explained(ExplainMode::Explain, rows)
    }

    fn explained<'a>(
        &mut self,
        mut mode: ExplainMode,
        rows: Option<ValueRows<'a>>,
    ) -> Parsed<Statement<'a>> {
        let mut format = self.explain_format()?;
        if mode == ExplainMode::Explain && self.eat("ANALYZE") {
            mode = ExplainMode::ExplainAnalyze;
            format = self.explain_format()?.or(format);
        }
        if self.eat("FOR CONNECTION") {
            if mode != ExplainMode::Explain {
                let feature = "EXPLAIN ANALYZE FOR CONNECTION; use SHOW ANALYZE FOR";
                return Err(Fault::unsupported(feature));
            }
            let connection = self.expr()?;
            return Ok(Statement::ExplainConnection { analyze: false, format, connection });
        }
        match self.planned(rows)? {
            Some(statement) => Ok(Statement::Explain { mode, format, statement: statement.into() }),
            None => self.expected("SELECT, INSERT, UPDATE, DELETE or EXECUTE PLAN"),
        }
    }

    pub(super) fn explain_format(&mut self) -> Parsed<Option<ExplainFormat>> {
        if !self.eat("FORMAT") {
            return Ok(None);
        }
        self.expect_token(&Token::Eq)?;
        let name = self.any_name()?;
        match name.to_ascii_uppercase().as_str() {
            "JSON" => Ok(Some(ExplainFormat::Json)),
            "TREE" => Ok(Some(ExplainFormat::Tree)),
            "TRADITIONAL" => Ok(Some(ExplainFormat::Traditional)),
            _ => Err(Fault::Other(Error::new(
                Code::UnknownExplainFormat,
                format!("Unknown EXPLAIN format name: '{name}'; use JSON, TREE or TRADITIONAL"),
            ))),
        }
    }

    fn save_plan(&mut self) -> Parsed<Statement<'static>> {
        let mut name = UNNAMED_PLAN.to_owned();
        if self.word(1).is_some_and(|word| word.eq_ignore_ascii_case("FOR")) {
            name = self.any_name()?;
        }
        self.eat("FOR");
        if self.at_any(&["INSERT", "REPLACE", "UPDATE", "DELETE"]) {
            return Err(Fault::unsupported("SAVE PLAN for anything but a SELECT"));
        }
        self.dialect.saves_plan.set(true);
        let (query, sql) = self.spelled(Self::query)?;
        let retaining = self.after("RETAINING", |g| g.spelled(Self::expr))?.map(|(_, sql)| sql);
        Ok(Statement::SavePlan { name, query, sql, retaining })
    }

    fn prepare(&mut self) -> Parsed<Statement<'static>> {
        let name = self.name()?.to_lowercase();
        self.expect("FROM")?;
        Ok(Statement::Prepared(Prepared::Prepare { name, sql: self.expr()? }))
    }

    fn execute(&mut self) -> Parsed<Statement<'static>> {
        let name = self.name()?.to_lowercase();
        Ok(Statement::Prepared(Prepared::Execute { name, values: self.using_values()? }))
    }

    fn execute_immediate(&mut self) -> Parsed<Statement<'static>> {
        Ok(Statement::Prepared(Prepared::Immediate {
            sql: self.expr()?,
            values: self.using_values()?,
        }))
    }

    fn using_values(&mut self) -> Parsed<Vec<Expr>> {
        Ok(self.after("USING", |g| g.list(Self::expr))?.unwrap_or_default())
    }

    fn deallocate(&mut self) -> Parsed<Statement<'static>> {
        Ok(Statement::Prepared(Prepared::Deallocate(self.name()?.to_lowercase())))
    }

    fn flush(&mut self) -> Parsed<Statement<'static>> {
        let statement = if self.eat_table_word() || self.eat("OPTIMIZER_COSTS") {
            Statement::FlushTables
        } else if self.eat_any(&["STATUS", "SESSION STATUS"]) {
            Statement::FlushStatus
        } else {
            Statement::Accepted
        };
        self.skip_rest();
        Ok(statement)
    }

    fn kill(&mut self) -> Parsed<Statement<'static>> {
        self.eat_any(&["HARD", "SOFT"]);
        self.refuse(&["QUERY ID", "USER"])?;
        let query_only = self.choose(&[("QUERY", true), ("CONNECTION", false)]).unwrap_or(false);
        Ok(Statement::Kill { query_only, connection: self.expr()? })
    }

    /// DO is a SELECT whose row goes nowhere.
    fn evaluation(&mut self) -> Parsed<Statement<'static>> {
        let select = self.select()?;
        let query = self.ordered(Box::new(SetExpr::Select(select)))?;
        Ok(Statement::QueryInto { query, variables: Vec::new() })
    }
}
