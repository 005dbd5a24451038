//! CREATE and DROP.

use sqlparser::tokenizer::Token;

use super::{Fault, Grammar, Parsed};
use crate::sql::parse::{
    Alteration, Constraint, CreateTable, Definition, IfExists, Options, Statement,
};

/// Objects that do not bear on plans, and that dumps hold.
const SKIPPED_OBJECTS: &[&str] = &[
    "TRIGGER",
    "PROCEDURE",
    "FUNCTION",
    "AGGREGATE FUNCTION",
    "EVENT",
    "PACKAGE",
    "SEQUENCE",
    "USER",
    "ROLE",
    "SERVER",
    "TABLESPACE",
];

/// Table options that may be written without `=`. With it, any name is an option.
const BARE_OPTIONS: &[&str] = &[
    "AUTO_INCREMENT",
    "AVG_ROW_LENGTH",
    "CHECKSUM",
    "COLLATE",
    "COMMENT",
    "CONNECTION",
    "DELAY_KEY_WRITE",
    "INSERT_METHOD",
    "PAGE_CHECKSUM",
    "TABLE_CHECKSUM",
    "TRANSACTIONAL",
    "ENCRYPTION",
    "ENGINE",
    "KEY_BLOCK_SIZE",
    "MAX_ROWS",
    "MIN_ROWS",
    "PACK_KEYS",
    "ROW_FORMAT",
    "STATS_AUTO_RECALC",
    "STATS_PERSISTENT",
    "STATS_SAMPLE_PAGES",
    "STORAGE",
    "TABLESPACE",
];

impl Grammar<'_, '_> {
    pub(super) fn create(&mut self) -> Parsed<Statement<'static>> {
        let if_exists = if self.eat("OR REPLACE") { IfExists::Replace } else { IfExists::Fail };
        self.view_preamble()?;
        let temporary = self.eat("TEMPORARY");
        let definition = if self.eat("TABLE") {
            Definition::CreateTable(Box::new(self.create_table(if_exists, temporary)?))
        } else if self.eat_any(&["DATABASE", "SCHEMA"]) {
            let if_exists = self.unless_exists(if_exists);
            Definition::CreateDatabase { if_exists, name: self.name()?, options: self.options()? }
        } else if self.eat("VIEW") {
            self.view(if_exists)?
        } else if let Some(definition) = self.create_index(if_exists)? {
            definition
        } else {
            return self.skipped_object("CREATE");
        };
        Ok(Statement::Define(definition))
    }

    pub(super) fn drop(&mut self) -> Parsed<Statement<'static>> {
        let temporary = self.eat("TEMPORARY");
        let definition = if self.eat_any(&["TABLE", "TABLES"]) {
            let if_exists = self.eat("IF EXISTS");
            Definition::DropTables { if_exists, temporary, tables: self.list(Self::table_name)? }
        } else if self.eat("VIEW") {
            let if_exists = self.eat("IF EXISTS");
            Definition::DropViews { if_exists, views: self.list(Self::table_name)? }
        } else if self.eat_any(&["DATABASE", "SCHEMA"]) {
            Definition::DropDatabase { if_exists: self.eat("IF EXISTS"), name: self.name()? }
        } else if self.eat("INDEX") {
            let drop =
                Alteration::DropIndex { if_exists: self.eat("IF EXISTS"), name: self.name()? };
            self.expect("ON")?;
            let table = self.table_name()?;
            while self.online_option()? {}
            Definition::AlterTable { table, if_exists: false, alterations: vec![drop] }
        } else {
            return self.skipped_object("DROP");
        };
        self.wait_option()?;
        self.eat_any(&["RESTRICT", "CASCADE"]);
        Ok(Statement::Define(definition))
    }

    pub(super) fn skipped_object(&mut self, verb: &str) -> Parsed<Statement<'static>> {
        let Some(object) = SKIPPED_OBJECTS.iter().find(|object| self.eat(object)) else {
            return self.expected("TABLE, INDEX, VIEW or DATABASE");
        };
        // Dumps drop each object before they create it, and one warning is enough.
        let is_precaution = self.at("IF EXISTS");
        self.eat("IF NOT EXISTS");
        let name = self.table_name().map(|name| format!(" {}", name.name)).unwrap_or_default();
        self.skip_rest();
        if is_precaution {
            return Ok(Statement::Accepted);
        }
        Ok(Statement::Skipped(format!("{verb} {object}{name}")))
    }

    fn unless_exists(&mut self, otherwise: IfExists) -> IfExists {
        if self.eat("IF NOT EXISTS") { IfExists::Skip } else { otherwise }
    }

    pub(super) fn view_preamble(&mut self) -> Parsed<()> {
        while self.eat_any(&["ALGORITHM", "DEFINER", "SQL SECURITY"]) {
            self.option_value()?;
            // The host of `user`@`host`, or the parentheses of CURRENT_USER().
            self.user_variable();
            let _ = self.parser.consume_tokens(&[Token::LParen, Token::RParen]);
        }
        Ok(())
    }

    pub(super) fn view(&mut self, if_exists: IfExists) -> Parsed<Definition> {
        let if_exists = self.unless_exists(if_exists);
        let name = self.table_name()?;
        let columns = self.optional_list(Self::name)?;
        self.expect("AS")?;
        let (query, sql) = self.spelled(Self::query)?;
        self.eat_any(&[
            "WITH CHECK OPTION",
            "WITH CASCADED CHECK OPTION",
            "WITH LOCAL CHECK OPTION",
        ]);
        Ok(Definition::CreateView { name, if_exists, columns, query, sql })
    }

    fn create_index(&mut self, if_exists: IfExists) -> Parsed<Option<Definition>> {
        let Some((mut index, if_not_exists)) = self.index_head()? else { return Ok(None) };
        let Some(name) = index.name.clone() else { return self.expected("a name") };
        self.expect("ON")?;
        let table = self.table_name()?;
        self.index_body(&mut index)?;
        while self.online_option()? {}

        let mut alterations = Vec::new();
        if if_exists == IfExists::Replace {
            alterations.push(Alteration::DropIndex { name, if_exists: true });
        }
        alterations.push(Alteration::AddConstraint {
            constraint: Constraint::Index(index),
            if_not_exists,
        });
        Ok(Some(Definition::AlterTable { table, if_exists: false, alterations }))
    }

    fn create_table(&mut self, if_exists: IfExists, temporary: bool) -> Parsed<CreateTable> {
        let mut table = CreateTable {
            if_exists: self.unless_exists(if_exists),
            name: self.table_name()?,
            temporary,
            like: self.after("LIKE", Self::table_name)?,
            columns: Vec::new(),
            constraints: Vec::new(),
            options: Options::default(),
            query: None,
        };
        if self.at_token(&Token::LParen) && !self.at_enclosed_query() {
            self.enclosed(|g| g.list(|g| g.table_element(&mut table)))?;
        }
        table.options = self.options()?;
        if self.at_any(&["IGNORE", "REPLACE"]) {
            return Err(Fault::unsupported("CREATE TABLE ... IGNORE or REPLACE SELECT"));
        }
        if self.eat("AS") || self.at_query() {
            table.query = Some(self.query()?);
        }
        Ok(table)
    }

    fn table_element(&mut self, table: &mut CreateTable) -> Parsed<()> {
        if self.eat("LIKE") {
            table.like = Some(self.table_name()?);
        } else if let Some((constraint, _)) = self.constraint()? {
            table.constraints.push(constraint);
        } else {
            table.columns.push(self.column(&mut table.constraints)?);
        }
        Ok(())
    }

    pub(super) fn options(&mut self) -> Parsed<Options> {
        let mut options = Options::default();
        while self.option(&mut options)? {
            self.eat_token(&Token::Comma);
        }
        Ok(options)
    }

    /// Reads one option of a table or a database, or returns false if none comes next.
    pub(super) fn option(&mut self, options: &mut Options) -> Parsed<bool> {
        if self.at("UNION") && *self.peek(1) == Token::Eq {
            return Err(Fault::unsupported("MERGE tables"));
        }
        self.eat("DEFAULT");
        if let Some(charset) = self.charset()? {
            options.charset = Some(charset).filter(|name| !name.eq_ignore_ascii_case("DEFAULT"));
        } else if self.eat("WITH SYSTEM VERSIONING") {
            options.versioned = true;
        } else if self.eat("PARTITION BY") {
            options.partitioned = true;
            self.skip_partitions();
        } else if self.eat_any(&["DATA DIRECTORY", "INDEX DIRECTORY"]) {
            self.option_value()?;
        } else if self.eat("AUTO_INCREMENT") {
            self.eat_token(&Token::Eq);
            options.auto_increment = Some(self.number()?);
        } else if self.at_any(BARE_OPTIONS) || self.at_name() && *self.peek(1) == Token::Eq {
            let name = self.any_name()?.to_ascii_uppercase();
            let value = self.option_value()?;
            match name.as_str() {
                "ENGINE" => options.engine = Some(value),
                "COLLATE" if value.eq_ignore_ascii_case("DEFAULT") => {}
                "COLLATE" => options.collation = Some(value),
                "COMMENT" => options.comment = Some(value),
                _ => options.others.push((name, value)),
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// A word, a string or a number, with or without `=` before it.
    pub(super) fn option_value(&mut self) -> Parsed<String> {
        self.eat_token(&Token::Eq);
        match self.peek(0) {
            Token::Number(..) => self.number(),
            _ => self.any_name(),
        }
    }

    fn skip_partitions(&mut self) {
        let mut depth = 0;
        while !self.at_end() && (depth > 0 || !self.at_any(&["AS", "SELECT"])) {
            depth += i32::from(self.at_token(&Token::LParen));
            depth -= i32::from(self.at_token(&Token::RParen));
            self.advance();
        }
    }
}
