//! ALTER, RENAME and the upkeep of tables.

use sqlparser::tokenizer::Token;

use super::{Fault, Grammar, Parsed};
use crate::sql::parse::{
    Alteration, ColumnDefinition, Constraint, ConstraintKind, Definition, Histograms, IfExists,
    Options, Place, Statement,
};

const REFUSED_ALTERATIONS: &[&str] = &[
    "ADD PARTITION",
    "ANALYZE PARTITION",
    "CHECK PARTITION",
    "COALESCE PARTITION",
    "CONVERT PARTITION",
    "DROP PARTITION",
    "EXCHANGE PARTITION",
    "OPTIMIZE PARTITION",
    "REBUILD PARTITION",
    "REORGANIZE PARTITION",
    "REPAIR PARTITION",
    "TRUNCATE PARTITION",
    "ADD SYSTEM VERSIONING",
    "DROP SYSTEM VERSIONING",
    "DROP PERIOD FOR",
    "CONVERT TABLE",
    "DISCARD TABLESPACE",
    "IMPORT TABLESPACE",
    "ORDER BY",
];

impl Grammar<'_, '_> {
    pub(super) fn alter(&mut self) -> Parsed<Statement<'static>> {
        self.view_preamble()?;
        self.eat("ONLINE");
        self.refuse(&["IGNORE TABLE"])?;
        if self.eat("VIEW") {
            return self.view(IfExists::Alter).map(Statement::Define);
        }
        if self.eat_any(&["DATABASE", "SCHEMA"]) {
            let is_named = self.at_name() && !self.at_any(&["CHARACTER", "CHARSET", "COMMENT"]);
            let name = is_named.then(|| self.name()).transpose()?;
            let options = self.options()?;
            return Ok(Statement::Define(Definition::AlterDatabase { name, options }));
        }
        if !self.eat("TABLE") {
            return self.skipped_object("ALTER");
        }
        let if_exists = self.eat("IF EXISTS");
        let table = self.table_name()?;
        let mut alterations = Vec::new();
        self.wait_option()?;
        if !self.at_end() {
            self.list(|g| g.alteration(&mut alterations))?;
        }
        if self.at_any(&["PARTITION BY", "REMOVE PARTITIONING"]) {
            self.alteration(&mut alterations)?;
        }
        Ok(Statement::Define(Definition::AlterTable { table, if_exists, alterations }))
    }

    /// Passes over an option that says how to alter a table that is in use.
    pub(super) fn online_option(&mut self) -> Parsed<bool> {
        self.wait_option()?;
        let found = self.eat_any(&["ALGORITHM", "LOCK"]);
        if found {
            self.option_value()?;
        }
        Ok(found)
    }

    fn alteration(&mut self, all: &mut Vec<Alteration>) -> Parsed<()> {
        self.refuse(REFUSED_ALTERATIONS)?;
        if self.online_option()?
            || self.eat_any(&["FORCE", "DISABLE KEYS", "ENABLE KEYS", "REMOVE PARTITIONING"])
        {
            return Ok(());
        }
        // The keys that a column declares go after it.
        let mut keys = Vec::new();
        if self.eat("ADD") {
            self.add(all, &mut keys)?;
        } else if let Some(renames) = self.choose(&[("CHANGE", true), ("MODIFY", false)]) {
            self.eat("COLUMN");
            let if_exists = self.eat("IF EXISTS");
            let old_name = renames.then(|| self.name()).transpose()?;
            let (column, place) = self.placed_column(&mut keys)?;
            let name = old_name.unwrap_or_else(|| column.name.clone());
            if if_exists && !keys.is_empty() {
                return Err(Fault::unsupported("a key in CHANGE or MODIFY with IF EXISTS"));
            }
            all.push(optional(if_exists, Alteration::ChangeColumn { name, column, place }));
        } else {
            all.push(self.simple_alteration()?);
        }
        let add = |constraint| Alteration::AddConstraint { constraint, if_not_exists: false };
        all.extend(keys.into_iter().map(add));
        Ok(())
    }

    fn add(&mut self, all: &mut Vec<Alteration>, keys: &mut Vec<Constraint>) -> Parsed<()> {
        self.eat("COLUMN");
        let if_not_exists = self.eat("IF NOT EXISTS");
        let mut element = |g: &mut Self| {
            all.push(match g.constraint()? {
                Some((constraint, if_not_exists)) => {
                    Alteration::AddConstraint { constraint, if_not_exists }
                }
                None => {
                    let (column, place) = g.placed_column(keys)?;
                    Alteration::AddColumn { column, place, if_not_exists }
                }
            });
            Ok(())
        };
        if self.at_token(&Token::LParen) {
            return self.enclosed_list(element).map(drop);
        }
        element(self)
    }

    fn placed_column(
        &mut self,
        keys: &mut Vec<Constraint>,
    ) -> Parsed<(Box<ColumnDefinition>, Option<Place>)> {
        let column = Box::new(self.column(keys)?);
        if self.eat("FIRST") {
            return Ok((column, Some(Place::First)));
        }
        Ok((column, self.after("AFTER", Self::name)?.map(Place::After)))
    }

    fn simple_alteration(&mut self) -> Parsed<Alteration> {
        if self.eat("DROP") {
            return self.drop_element();
        }
        if self.eat("RENAME") {
            return self.rename_element();
        }
        if self.eat_any(&["ALTER INDEX", "ALTER KEY"]) {
            let (if_exists, name) = (self.eat("IF EXISTS"), self.name()?);
            let Some(ignored) = self.visibility() else { return self.expected("IGNORED") };
            return Ok(optional(if_exists, Alteration::IgnoreIndex { name, ignored }));
        }
        if self.eat_any(&["ALTER COLUMN", "ALTER"]) {
            let (if_exists, column) = (self.eat("IF EXISTS"), self.name()?);
            let default = self.after("SET DEFAULT", Self::default_value)?.map(Box::new);
            if default.is_none() {
                self.expect("DROP DEFAULT")?;
            }
            return Ok(optional(if_exists, Alteration::SetDefault { column, default }));
        }
        if self.eat("CONVERT TO") {
            let Some(charset) = self.charset()? else { return self.expected("CHARACTER SET") };
            let collation = self.after("COLLATE", Self::any_name)?;
            return Ok(Alteration::ConvertCharset { charset, collation });
        }
        let mut options = Options::default();
        if !self.option(&mut options)? {
            return self.expected("ADD, DROP, MODIFY, RENAME or a table option");
        }
        while self.option(&mut options)? {}
        Ok(Alteration::Options(options))
    }

    fn drop_element(&mut self) -> Parsed<Alteration> {
        if self.eat("PRIMARY KEY") {
            return Ok(Alteration::DropIndex { name: "PRIMARY".to_owned(), if_exists: false });
        }
        let is_index = self.eat_any(&["INDEX", "KEY"]);
        let constraint = self.choose(&[
            ("FOREIGN KEY", ConstraintKind::ForeignKey),
            ("CONSTRAINT", ConstraintKind::Any),
            ("CHECK", ConstraintKind::Check),
        ]);
        self.eat("COLUMN");
        let (if_exists, name) = (self.eat("IF EXISTS"), self.name()?);
        self.eat_any(&["RESTRICT", "CASCADE"]);
        Ok(if is_index {
            Alteration::DropIndex { name, if_exists }
        } else if let Some(kind) = constraint {
            Alteration::DropConstraint { name, kind, if_exists }
        } else {
            Alteration::DropColumn { name, if_exists }
        })
    }

    fn rename_element(&mut self) -> Parsed<Alteration> {
        let is_column = self.eat("COLUMN");
        if !is_column && !self.eat_any(&["INDEX", "KEY"]) {
            self.eat_any(&["TO", "AS"]);
            self.eat_token(&Token::Eq);
            return self.table_name().map(Alteration::Rename);
        }
        let (if_exists, from) = (self.eat("IF EXISTS"), self.name()?);
        self.expect("TO")?;
        let to = self.name()?;
        let rename = if is_column {
            Alteration::RenameColumn { from, to }
        } else {
            Alteration::RenameIndex { from, to }
        };
        Ok(optional(if_exists, rename))
    }

    pub(super) fn rename_tables(&mut self) -> Parsed<Definition> {
        if self.at("IF EXISTS") {
            return Err(Fault::unsupported("RENAME TABLE IF EXISTS"));
        }
        let pairs = self.list(|g| {
            let from = g.table_name()?;
            g.wait_option()?;
            g.expect("TO")?;
            Ok((from, g.table_name()?))
        });
        pairs.map(Definition::RenameTables)
    }

    pub(super) fn analyze_tables(&mut self) -> Parsed<Definition> {
        let tables = self.list(Self::table_name)?;
        let histograms = if self.eat("PERSISTENT FOR ALL") {
            Histograms::All
        } else if self.eat("PERSISTENT FOR COLUMNS") {
            let columns = self.names_or_all()?;
            self.after("INDEXES", Self::names_or_all)?;
            columns.map_or(Histograms::All, Histograms::Update)
        } else if self.eat("UPDATE HISTOGRAM ON") {
            let columns = self.list(Self::name)?;
            if self.after("WITH", Self::number::<u32>)?.is_some() {
                self.expect("BUCKETS")?;
            }
            Histograms::Update(columns)
        } else if self.eat("DROP HISTOGRAM ON") {
            Histograms::Drop(self.list(Self::name)?)
        } else {
            Histograms::Keep
        };
        Ok(Definition::Analyze { tables, histograms })
    }

    fn names_or_all(&mut self) -> Parsed<Option<Vec<String>>> {
        if self.eat("ALL") { Ok(None) } else { self.enclosed_list(Self::any_name).map(Some) }
    }
}

fn optional(if_exists: bool, alteration: Alteration) -> Alteration {
    if if_exists { Alteration::IfExists(Box::new(alteration)) } else { alteration }
}
