//! INSERT, REPLACE, UPDATE, DELETE and LOAD DATA.

use sqlparser::ast::{Expr, Query, Select, SetExpr};
use sqlparser::tokenizer::Token;

use super::{Fault, Grammar, Parsed};
use crate::function::from_hex;
use crate::sql::parse::{
    Assignment, Cell, Change, Delete, Duplicates, Insert, InsertSource, LoadData, LoadField,
    TableName, Update, ValueRows,
};

const PRIORITIES: &[&str] = &["LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED", "CONCURRENT", "QUICK"];

impl Grammar<'_, '_> {
    /// `rows` are those that followed VALUES, if that word is in the statement.
    pub(super) fn change<'a>(&mut self, rows: Option<ValueRows<'a>>) -> Parsed<Option<Change<'a>>> {
        let verbs = [("INSERT", Duplicates::Fail), ("REPLACE", Duplicates::Replace)];
        let change = if let Some(duplicates) = self.choose(&verbs) {
            Change::Insert(Box::new(self.insert(duplicates, rows)?))
        } else if self.eat("UPDATE") {
            Change::Update(Box::new(self.update()?))
        } else if self.eat("DELETE") {
            Change::Delete(Box::new(self.delete()?))
        } else if self.eat("LOAD DATA") {
            Change::Load(Box::new(self.load()?))
        } else {
            return Ok(None);
        };
        self.refuse(&["RETURNING"])?;
        Ok(Some(change))
    }

    /// Passes over priorities, and says whether IGNORE follows them.
    fn ignores(&mut self) -> bool {
        while self.eat_any(PRIORITIES) {}
        self.eat("IGNORE")
    }

    fn insert<'a>(
        &mut self,
        duplicates: Duplicates,
        rows: Option<ValueRows<'a>>,
    ) -> Parsed<Insert<'a>> {
        let duplicates = if self.ignores() { Duplicates::Ignore } else { duplicates };
        self.eat("INTO");
        let table = self.whole_table()?;
        let mut columns = Vec::new();
        if !self.at_enclosed_query() {
            columns = self.optional_list(|g| Ok(g.column_path()?.1))?;
        }
        let source = if let Some(rows) = rows {
            if !self.eat("VALUE") {
                self.expect("VALUES")?;
            }
            InsertSource::Values(rows)
        } else if columns.is_empty() && self.eat("SET") {
            let cell = |value: Option<Expr>| value.map_or(Cell::Default, |v| Cell::Expr(v.into()));
            let assignments = self.list(Self::assignment)?.into_iter();
            let cells;
            (columns, cells) = assignments.map(|set| (set.column, cell(set.value))).unzip();
            InsertSource::Values(ValueRows::one(cells))
        } else if self.at_query() && !self.at("VALUES") {
            InsertSource::Query(self.query()?)
        } else {
            return self.expected("VALUES (...), SET or SELECT");
        };
        if self.at_any(&["UNION", "EXCEPT", "INTERSECT", "ORDER BY", "LIMIT"]) {
            return Err(Fault::unsupported(
                "a query that goes on after INSERT's VALUES; put it in parentheses",
            ));
        }
        if self.at("AS") {
            return Err(Fault::unsupported("an alias for the new row; use VALUES(column)"));
        }
        let updates = self.after("ON DUPLICATE KEY UPDATE", |g| g.list(Self::assignment))?;
        Ok(Insert { table, columns, source, duplicates, updates: updates.unwrap_or_default() })
    }

    /// Whether a parenthesis comes next that opens a query, and not a list.
    pub(super) fn at_enclosed_query(&self) -> bool {
        let is_query = |word: &str| ["SELECT", "WITH"].iter().any(|w| w.eq_ignore_ascii_case(word));
        self.at_token(&Token::LParen)
            && (*self.peek(1) == Token::LParen || self.word(1).is_some_and(is_query))
    }

    /// A column, and the table before it.
    fn column_path(&mut self) -> Parsed<(Option<String>, String)> {
        let mut names = self.path()?.into_iter().rev().map(|part| part.value);
        let column = names.next().unwrap_or_default();
        Ok((names.next(), column))
    }

    fn assignment(&mut self) -> Parsed<Assignment> {
        let (table, column) = self.column_path()?;
        self.assignment_sign()?;
        Ok(Assignment { table, column, value: self.expr_or_default()? })
    }

    pub(super) fn assignment_sign(&mut self) -> Parsed<()> {
        if self.eat_token(&Token::Assignment) { Ok(()) } else { self.expect_token(&Token::Eq) }
    }

    pub(super) fn expr_or_default(&mut self) -> Parsed<Option<Expr>> {
        if *self.peek(1) != Token::LParen && self.eat("DEFAULT") {
            return Ok(None);
        }
        self.expr().map(Some)
    }

    fn update(&mut self) -> Parsed<Update> {
        let mut select = self.hinted_select();
        let ignore = self.ignores();
        select.from = self.tables()?;
        self.expect("SET")?;
        let assignments = self.list(Self::assignment)?;
        Ok(Update { assignments, rows: self.chosen_rows(select)?, ignore })
    }

    fn delete(&mut self) -> Parsed<Delete> {
        let mut select = self.hinted_select();
        let ignore = self.ignores();
        self.refuse(&["HISTORY FROM"])?;
        let mut targets = Vec::new();
        if !self.eat("FROM") {
            targets = self.list(Self::delete_target)?;
            self.expect("FROM")?;
        } else if self.at_targets_before_using() {
            targets = self.list(Self::delete_target)?;
            self.expect("USING")?;
        }
        select.from = self.tables()?;
        Ok(Delete { targets, rows: self.chosen_rows(select)?, ignore })
    }

    fn at_targets_before_using(&self) -> bool {
        let mut ahead = 1;
        while matches!(self.peek(ahead), Token::Comma | Token::Period) {
            ahead += 2;
        }
        self.word(ahead).is_some_and(|word| word.eq_ignore_ascii_case("USING"))
    }

    fn delete_target(&mut self) -> Parsed<TableName> {
        let table = self.table_name()?;
        let _ = self.parser.consume_tokens(&[Token::Period, Token::Mul]);
        Ok(table)
    }

    fn chosen_rows(&mut self, mut select: Box<Select>) -> Parsed<Box<Query>> {
        select.selection = self.after("WHERE", Self::expr)?;
        self.ordered(Box::new(SetExpr::Select(select)))
    }

    fn load(&mut self) -> Parsed<LoadData> {
        self.eat_any(PRIORITIES);
        let local = self.eat("LOCAL");
        self.expect("INFILE")?;
        let path = self.string()?;
        let duplicates =
            self.choose(&[("REPLACE", Duplicates::Replace), ("IGNORE", Duplicates::Ignore)]);
        self.expect("INTO TABLE")?;
        let mut load = LoadData {
            path,
            local,
            table: self.whole_table()?,
            duplicates: duplicates.unwrap_or(Duplicates::Fail),
            charset: self.charset()?,
            fields_terminated_by: b"\t".to_vec(),
            enclosed_by: None,
            escaped_by: Some(b'\\'),
            lines_starting_by: Vec::new(),
            lines_terminated_by: b"\n".to_vec(),
            ignored_lines: 0,
            fields: Vec::new(),
            assignments: Vec::new(),
        };
        self.load_format(&mut load)?;
        load.fields = self.optional_list(|g| match g.user_variable() {
            Some(name) => Ok(LoadField::Variable(name)),
            None => Ok(LoadField::Column(g.column_path()?.1)),
        })?;
        load.assignments = self.after("SET", |g| g.list(Self::assignment))?.unwrap_or_default();
        Ok(load)
    }

    fn load_format(&mut self, load: &mut LoadData) -> Parsed<()> {
        if self.eat_any(&["FIELDS", "COLUMNS"]) {
            loop {
                if self.eat("TERMINATED BY") {
                    load.fields_terminated_by = self.bytes()?;
                } else if self.eat_any(&["ENCLOSED BY", "OPTIONALLY ENCLOSED BY"]) {
                    load.enclosed_by = self.one_byte()?;
                } else if self.eat("ESCAPED BY") {
                    load.escaped_by = self.one_byte()?;
                } else {
                    break;
                }
            }
        }
        if self.eat("LINES") {
            loop {
                if self.eat("TERMINATED BY") {
                    load.lines_terminated_by = self.bytes()?;
                } else if self.eat("STARTING BY") {
                    load.lines_starting_by = self.bytes()?;
                } else {
                    break;
                }
            }
        }
        if self.eat("IGNORE") {
            load.ignored_lines = self.number()?;
            if !self.eat("ROWS") {
                self.expect("LINES")?;
            }
        }
        Ok(())
    }

    /// A string, which may be written in hexadecimal.
    pub(super) fn bytes(&mut self) -> Parsed<Vec<u8>> {
        let digits = match self.peek(0) {
            Token::HexStringLiteral(digits) => Some(digits.as_str()),
            Token::Number(text, _) => text.strip_prefix("0x"),
            _ => None,
        };
        let Some(bytes) = digits.and_then(|digits| from_hex(digits.as_bytes())) else {
            return self.string().map(String::into_bytes);
        };
        self.advance();
        Ok(bytes)
    }

    fn one_byte(&mut self) -> Parsed<Option<u8>> {
        let offset = self.offset();
        match self.bytes()?[..] {
            [] => Ok(None),
            [byte] => Ok(Some(byte)),
            _ => Err(Fault::Syntax { problem: "expected one character".to_owned(), offset }),
        }
    }
}
