//! The columns, indexes and constraints of a table.

use sqlparser::ast::Expr;
use sqlparser::tokenizer::Token;

use super::operator::Rank;
use super::{Fault, Grammar, Parsed, limits};
use crate::sql::parse::{
    ColumnDefinition, Constraint, ForeignKeyDefinition, IndexDefinition, IndexKind, IndexPart,
    ReferenceAction, TypeName,
};

/// Longer spellings come before those that they start with.
const TYPE_SYNONYMS: &[(&str, &str)] = &[
    ("INTEGER", "int"),
    ("INT1", "tinyint"),
    ("INT2", "smallint"),
    ("INT3", "mediumint"),
    ("MIDDLEINT", "mediumint"),
    ("INT4", "int"),
    ("INT8", "bigint"),
    ("NUMERIC", "decimal"),
    ("DEC", "decimal"),
    ("FIXED", "decimal"),
    ("DOUBLE PRECISION", "double"),
    ("REAL", "double"),
    ("FLOAT4", "float"),
    ("FLOAT8", "double"),
    ("CHARACTER VARYING", "varchar"),
    ("CHAR VARYING", "varchar"),
    ("NVARCHAR", "varchar"),
    ("NCHAR VARCHAR", "varchar"),
    ("NCHAR VARYING", "varchar"),
    ("VARCHARACTER", "varchar"),
    ("CHARACTER", "char"),
    ("NCHAR", "char"),
    ("LONG VARBINARY", "mediumblob"),
    ("LONG VARCHAR", "mediumtext"),
    ("LONG CHAR VARYING", "mediumtext"),
    ("LONG", "mediumtext"),
];

/// Attributes of a column that mean nothing to this engine.
const IDLE_ATTRIBUTES: &[&str] = &[
    "VIRTUAL",
    "VISIBLE",
    "ENABLE",
    "COLUMN_FORMAT FIXED",
    "COLUMN_FORMAT DYNAMIC",
    "COLUMN_FORMAT DEFAULT",
    "STORAGE DISK",
    "STORAGE MEMORY",
    "WITH SYSTEM VERSIONING",
    "WITHOUT SYSTEM VERSIONING",
];

/// Whether each is a hash.
const INDEX_METHODS: &[(&str, bool)] =
    &[("USING HASH", true), ("USING BTREE", false), ("TYPE HASH", true), ("TYPE BTREE", false)];

const INDEX_KINDS: &[(&str, IndexKind)] = &[
    ("PRIMARY KEY", IndexKind::Primary),
    ("UNIQUE", IndexKind::Unique),
    ("FULLTEXT", IndexKind::FullText),
    ("SPATIAL", IndexKind::Spatial),
];

impl Grammar<'_, '_> {
    /// A column. The constraints that it declares are added to `constraints`.
    pub(super) fn column(&mut self, constraints: &mut Vec<Constraint>) -> Parsed<ColumnDefinition> {
        let mut column = ColumnDefinition { name: self.name()?, ..Default::default() };
        if self.eat("SERIAL") {
            let name = "bigint".to_owned();
            column.type_name = TypeName { name, unsigned: true, ..Default::default() };
            column.nullable = Some(false);
            column.auto_increment = true;
            constraints.push(key_on(&column.name, IndexKind::Unique));
        } else {
            column = ColumnDefinition { name: column.name, ..self.column_type()? };
        }
        loop {
            if column.check.is_none() && self.eat("CHECK") {
                column.check = Some(self.check_condition()?);
            } else if let Some(constraint) = self.column_constraint(&column.name)? {
                constraints.push(constraint);
            } else if self.eat("SERIAL DEFAULT VALUE") {
                (column.nullable, column.auto_increment) = (Some(false), true);
                constraints.push(key_on(&column.name, IndexKind::Unique));
            } else if !self.column_attribute(&mut column)? {
                return Ok(column);
            }
        }
    }

    /// A type with its sign and collation, as a column without a name.
    pub(in crate::sql::parse) fn column_type(&mut self) -> Parsed<ColumnDefinition> {
        let is_national = self.eat("NATIONAL") || self.at_any(&["NCHAR", "NVARCHAR"]);
        let mut column = ColumnDefinition {
            charset: is_national.then(|| "utf8mb3".to_owned()),
            type_name: self.type_name()?,
            ..Default::default()
        };
        while self.type_attribute(&mut column)? {}
        Ok(column)
    }

    fn type_name(&mut self) -> Parsed<TypeName> {
        if self.eat_any(&["BOOLEAN", "BOOL"]) {
            return Ok(TypeName { name: "tinyint".into(), length: Some(1), ..Default::default() });
        }
        let name = match self.choose(TYPE_SYNONYMS) {
            Some(name) => name.to_owned(),
            None if self.at_name() || self.at("SET") => self.any_name()?.to_ascii_lowercase(),
            None => return self.expected("a type"),
        };
        let mut type_name = TypeName { name, ..Default::default() };
        if matches!(type_name.name.as_str(), "enum" | "set") {
            let label = |g: &mut Self| Ok(String::from_utf8_lossy(&g.bytes()?).into_owned());
            type_name.members = self.enclosed(|g| g.list(label))?;
        } else if self.eat_token(&Token::LParen) {
            type_name.length = Some(self.number()?);
            type_name.scale = self.eat_token(&Token::Comma).then(|| self.number()).transpose()?;
            self.expect_token(&Token::RParen)?;
        }
        Ok(type_name)
    }

    /// Reads one attribute of the type, or returns false if none comes next.
    fn type_attribute(&mut self, column: &mut ColumnDefinition) -> Parsed<bool> {
        if self.eat("UNSIGNED") {
            column.type_name.unsigned = true;
        } else if self.eat("ZEROFILL") {
            column.type_name.zerofill = true;
            column.type_name.unsigned = true;
        } else if self.eat("BINARY") {
            column.type_name.binary = true;
        } else if let Some(charset) = self.charset_of_type()? {
            column.charset = Some(charset);
        } else if self.eat("COLLATE") {
            column.collation =
                Some(self.any_name()?).filter(|name| !name.eq_ignore_ascii_case("DEFAULT"));
        } else {
            return Ok(self.eat("SIGNED"));
        }
        Ok(true)
    }

    /// Reads one attribute, or returns false if none comes next.
    fn column_attribute(&mut self, column: &mut ColumnDefinition) -> Parsed<bool> {
        if let Some(nullable) = self.choose(&[("NULL", true), ("NOT NULL", false)]) {
            column.nullable = Some(nullable);
        } else if self.eat("DEFAULT") {
            column.default = Some(self.default_value()?);
        } else if self.eat("ON UPDATE") {
            column.on_update = Some(self.default_value()?);
        } else if self.eat("AUTO_INCREMENT") {
            column.auto_increment = true;
        } else if *self.peek(1) == Token::LParen && self.eat("AS")
            || self.eat("GENERATED ALWAYS AS")
        {
            self.refuse(&["ROW START", "ROW END"])?;
            column.generated = Some(self.stored(|g| g.enclosed(Self::expr))?);
        } else if self.eat("INVISIBLE") {
            column.invisible = true;
        } else if self.eat("COMMENT") {
            column.comment = Some(self.string()?);
        } else if self.eat("COMPRESSED") {
            if self.eat_token(&Token::Eq) {
                self.any_name()?;
            }
        } else if self.eat_any(&["SRID", "REF_SYSTEM_ID"]) {
            self.option_value()?;
        } else if self.at_name() && *self.peek(1) == Token::Eq {
            return Err(Fault::unsupported(format!("the column option {}", self.any_name()?)));
        } else if self.eat_any(&["STORED", "PERSISTENT"]) {
            column.stored = true;
        } else {
            return Ok(self.eat_any(IDLE_ATTRIBUTES) || self.type_attribute(column)?);
        }
        Ok(true)
    }

    /// A COLLATE or a NOT NULL after it belongs to the column.
    pub(super) fn default_value(&mut self) -> Parsed<Expr> {
        if matches!(self.peek(0), Token::Minus | Token::Plus) {
            return self.stored(|g| g.tighter_than(Rank::Sign));
        }
        self.stored(Self::operand)
    }

    /// An expression that becomes part of a table's definition.
    fn stored(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        self.nested(|g| {
            let expr = rule(g)?;
            limits::check_stored_depth(g.dialect.height.get())?;
            Ok(expr)
        })
    }

    pub(super) fn charset(&mut self) -> Parsed<Option<String>> {
        if !self.eat_any(&["CHARACTER SET", "CHAR SET", "CHARSET"]) {
            return Ok(None);
        }
        self.option_value().map(Some)
    }

    /// After a type, some character sets have a word of their own.
    pub(super) fn charset_of_type(&mut self) -> Parsed<Option<String>> {
        match self.choose(&[("ASCII", "latin1"), ("UNICODE", "ucs2"), ("BYTE", "binary")]) {
            Some(charset) => Ok(Some(charset.to_owned())),
            None => self.charset(),
        }
    }

    fn column_constraint(&mut self, column: &str) -> Parsed<Option<Constraint>> {
        let name = self.constraint_name()?;
        Ok(Some(if self.eat_any(&["PRIMARY KEY", "KEY"]) {
            key_on(column, IndexKind::Primary)
        } else if self.eat_any(&["UNIQUE KEY", "UNIQUE"]) {
            key_on(column, IndexKind::Unique)
        } else if self.at("REFERENCES") {
            self.references(name, None, vec![column.to_owned()])?
        } else if self.eat("CHECK") {
            self.check(name)?
        } else {
            return Ok(None);
        }))
    }

    fn constraint_name(&mut self) -> Parsed<Option<String>> {
        let is_named = self.eat("CONSTRAINT") && {
            self.eat("IF NOT EXISTS");
            self.at_name()
        };
        is_named.then(|| self.name()).transpose()
    }

    /// An index, a foreign key or a check, if one comes next, and whether IF NOT EXISTS is said.
    pub(super) fn constraint(&mut self) -> Parsed<Option<(Constraint, bool)>> {
        self.refuse(&["PERIOD FOR", "VECTOR INDEX", "VECTOR KEY"])?;
        let if_not_exists = self.at("CONSTRAINT IF NOT EXISTS");
        let name = self.constraint_name()?;
        if self.eat("CHECK") {
            return Ok(Some((self.check(name)?, if_not_exists)));
        }
        if self.eat("FOREIGN KEY") {
            let if_not_exists = self.eat("IF NOT EXISTS");
            let index_name = self.at_name().then(|| self.name()).transpose()?;
            let columns = self.enclosed(|g| g.list(Self::name))?;
            return Ok(Some((self.references(name, index_name, columns)?, if_not_exists)));
        }
        let Some((mut index, if_not_exists)) = self.index_head()? else {
            return if name.is_some() { self.expected("a key or a check") } else { Ok(None) };
        };
        index.name = index.name.or(name);
        self.index_body(&mut index)?;
        Ok(Some((Constraint::Index(index), if_not_exists)))
    }

    /// An index's kind and name, and whether IF NOT EXISTS is said.
    pub(super) fn index_head(&mut self) -> Parsed<Option<(IndexDefinition, bool)>> {
        let kind = self.choose(INDEX_KINDS);
        if !self.eat_any(&["INDEX", "KEY"]) && kind.is_none() {
            return Ok(None);
        }
        let if_not_exists = self.eat("IF NOT EXISTS");
        let name = self.at_name().then(|| self.name()).transpose()?;
        let kind = kind.unwrap_or(IndexKind::Plain);
        let mut index = IndexDefinition { name, kind, parts: vec![], hashed: None, ignored: false };
        self.index_options(&mut index)?;
        Ok(Some((index, if_not_exists)))
    }

    pub(super) fn index_body(&mut self, index: &mut IndexDefinition) -> Parsed<()> {
        let parts = self.enclosed(|g| g.list(Self::index_part))?;
        match parts.into_iter().collect() {
            Some(parts) => index.parts = parts,
            None => index.kind = IndexKind::Functional,
        }
        self.index_options(index)
    }

    /// `None` is an expression.
    fn index_part(&mut self) -> Parsed<Option<IndexPart>> {
        if self.at_token(&Token::LParen) {
            self.enclosed(Self::expr)?;
            self.eat_any(&["ASC", "DESC"]);
            return Ok(None);
        }
        let column = self.name()?;
        let prefix_chars = self.optional_list(Self::number)?.pop();
        let descending = self.choose(&[("ASC", false), ("DESC", true)]).unwrap_or(false);
        Ok(Some(IndexPart { column, prefix_chars, descending }))
    }

    fn index_options(&mut self, index: &mut IndexDefinition) -> Parsed<()> {
        loop {
            if let Some(hashed) = self.choose(INDEX_METHODS) {
                index.hashed = Some(hashed);
            } else if let Some(ignored) = self.visibility() {
                index.ignored = ignored;
            } else if self.eat_any(&["COMMENT", "KEY_BLOCK_SIZE", "WITH PARSER", "USING"]) {
                self.option_value()?;
            } else {
                return Ok(());
            }
        }
    }

    /// Whether an index is to be ignored, if that is said next.
    pub(super) fn visibility(&mut self) -> Option<bool> {
        let (hidden, shown) = (["IGNORED", "INVISIBLE"], ["NOT IGNORED", "VISIBLE"]);
        if self.eat_any(&hidden) { Some(true) } else { self.eat_any(&shown).then_some(false) }
    }

    fn check(&mut self, name: Option<String>) -> Parsed<Constraint> {
        Ok(Constraint::Check { name, condition: Box::new(self.check_condition()?) })
    }

    fn check_condition(&mut self) -> Parsed<Expr> {
        let condition = self.stored(|g| g.enclosed(Self::expr))?;
        self.refuse(&["NOT ENFORCED"])?;
        self.eat("ENFORCED");
        Ok(condition)
    }

    fn references(
        &mut self,
        name: Option<String>,
        index_name: Option<String>,
        columns: Vec<String>,
    ) -> Parsed<Constraint> {
        self.expect("REFERENCES")?;
        let mut key = ForeignKeyDefinition {
            name,
            index_name,
            columns,
            parent: self.table_name()?,
            parent_columns: self.optional_list(Self::name)?,
            on_delete: ReferenceAction::Restrict,
            on_update: ReferenceAction::Restrict,
        };
        self.eat_any(&["MATCH FULL", "MATCH PARTIAL", "MATCH SIMPLE"]);
        loop {
            if self.eat("ON DELETE") {
                key.on_delete = self.reference_action()?;
            } else if self.eat("ON UPDATE") {
                key.on_update = self.reference_action()?;
            } else {
                return Ok(Constraint::ForeignKey(key));
            }
        }
    }

    fn reference_action(&mut self) -> Parsed<ReferenceAction> {
        let action = self.choose(&[
            ("CASCADE", ReferenceAction::Cascade),
            ("SET NULL", ReferenceAction::SetNull),
            ("RESTRICT", ReferenceAction::Restrict),
            ("NO ACTION", ReferenceAction::Restrict),
            ("SET DEFAULT", ReferenceAction::Restrict),
        ]);
        action.map_or_else(|| self.expected("CASCADE, SET NULL or RESTRICT"), Ok)
    }
}

fn key_on(column: &str, kind: IndexKind) -> Constraint {
    let parts = vec![IndexPart { column: column.into(), prefix_chars: None, descending: false }];
    Constraint::Index(IndexDefinition { name: None, kind, parts, hashed: None, ignored: false })
}
