//! Definitions as SHOW CREATE TABLE and SHOW COLUMNS print them.

use sqlparser::ast;

use super::{
    Column, ColumnDefault, ForeignKey, Index, KeyPart, PRIMARY, StorageEngine, Table, TableSchema,
};
use crate::cost::engine_name;
use crate::quoting::{identifier, literal};
use crate::sql::parse::ReferenceAction;
use crate::value::{DataType, StrKind, Value};

fn identifiers<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names.map(|name| identifier(name)).collect::<Vec<_>>().join(", ")
}

/// Text that parses to the expression again. The parser's own spelling leaves backslashes bare.
pub(crate) fn sql_of(expr: &ast::Expr) -> String {
    expr.to_string().replace('\\', "\\\\")
}

/// What stands in the parentheses, if this is the current time under any of its names.
pub(crate) fn digits_of_now(expr: &ast::Expr) -> Option<String> {
    let ast::Expr::Function(call) = expr else { return None };
    let name = call.name.to_string().to_ascii_lowercase();
    matches!(name.as_str(), "current_timestamp" | "now" | "localtime" | "localtimestamp")
        .then(|| call.args.to_string().trim_matches(['(', ')']).to_owned())
}

/// A default or an ON UPDATE value. The names of the current time all print alike.
fn expression_text(expr: &ast::Expr) -> String {
    let text = sql_of(expr);
    match expr {
        _ if let Some(digits) = digits_of_now(expr) => format!("current_timestamp({digits})"),
        ast::Expr::Function(_) | ast::Expr::Nested(_) => text,
        _ => format!("({text})"),
    }
}

impl Table {
    /// The statement that SHOW CREATE TABLE prints.
    pub fn create_statement(&self) -> String {
        let schema = &*self.schema;
        let columns = schema.columns.iter().map(|column| column.clause(schema));
        let indexes = schema.indexes.iter().map(|index| index.clause(schema));
        let mut foreign_keys: Vec<_> =
            schema.foreign_keys.iter().map(|key| key.clause(schema)).collect();
        foreign_keys.sort();
        let checks = schema.checks.iter().filter(|check| !check.of_column).map(|check| {
            format!("CONSTRAINT {} CHECK ({})", identifier(&check.name), sql_of(&check.condition))
        });
        let clauses: Vec<_> = columns.chain(indexes).chain(foreign_keys).chain(checks).collect();
        format!(
            "CREATE {}TABLE {} (\n  {}\n) {}",
            if schema.temporary { "TEMPORARY " } else { "" },
            identifier(&schema.name),
            clauses.join(",\n  "),
            self.options_text(),
        )
    }

    fn options_text(&self) -> String {
        let options = &self.schema.options;
        let mut words = vec![format!("ENGINE={}", engine_name(self.schema.engine))];
        if self.next_auto_increment > 1 && self.schema.auto_increment_column().is_some() {
            words.push(format!("AUTO_INCREMENT={}", self.next_auto_increment));
        }
        words.extend(options.charset.iter().map(|charset| format!("DEFAULT CHARSET={charset}")));
        let collation = options.collation.iter().filter(|name| *name != "binary");
        words.extend(collation.map(|collation| format!("COLLATE={collation}")));
        words.extend(options.others.iter().map(|(name, value)| {
            let is_word =
                !value.is_empty() && value.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            format!("{name}={}", if is_word { value.to_uppercase() } else { literal(value) })
        }));
        words.extend(options.comment.iter().map(|comment| format!("COMMENT={}", literal(comment))));
        words.join(" ")
    }
}

impl Column {
    /// Its type as SHOW COLUMNS prints it, such as `int(10) unsigned`.
    pub fn type_text(&self) -> String {
        let declared = &self.definition.type_name;
        if declared.stand_in().is_some() {
            return declared.name.clone();
        }
        let mut text = match (&self.data_type, declared.length) {
            (DataType::Int { .. }, Some(width)) => format!("{}({width})", self.data_type.name()),
            _ => self.data_type.to_string(),
        };
        if (declared.unsigned || declared.zerofill) && !text.ends_with(" unsigned") {
            text.push_str(" unsigned");
        }
        if declared.zerofill {
            text.push_str(" zerofill");
        }
        text
    }

    /// Its default as SHOW COLUMNS prints it. `None` is NULL.
    pub fn default_text(&self) -> Option<String> {
        match (&self.default, &self.data_type) {
            (ColumnDefault::Missing | ColumnDefault::Constant(Value::Null), _) => None,
            (ColumnDefault::Constant(Value::UInt(bits)), DataType::Bit { .. }) => {
                Some(format!("b'{bits:b}'"))
            }
            (ColumnDefault::Constant(value), data_type) => Some(data_type.to_text(value)),
            (ColumnDefault::Computed, _) => self.definition.default.as_ref().map(expression_text),
        }
    }

    /// SHOW COLUMNS' `Extra`, such as `auto_increment`.
    pub fn extra_text(&self) -> String {
        let definition = &self.definition;
        let extras = [
            definition.auto_increment.then(|| "auto_increment".to_owned()),
            definition.on_update.as_ref().map(|now| format!("on update {}", expression_text(now))),
            definition.generated.as_ref().map(|_| format!("{} GENERATED", self.storage_word())),
            definition.invisible.then(|| "INVISIBLE".to_owned()),
        ];
        extras.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    fn clause(&self, table: &TableSchema) -> String {
        let definition = &self.definition;
        let mut words = vec![identifier(&self.name), self.type_text()];
        if let Some(collation) = self.data_type.collation()
            && !collation.is_binary()
            && !matches!(self.data_type, DataType::Str { kind: StrKind::Json, .. })
            && definition.type_name.stand_in().is_none()
            && Some(collation.name()) != table.options.collation
        {
            words.push(format!(
                "CHARACTER SET {} COLLATE {}",
                collation.charset().name(),
                collation.name()
            ));
        }
        if let Some(expr) = &definition.generated {
            words.push(format!("GENERATED ALWAYS AS ({}) {}", sql_of(expr), self.storage_word()));
        } else if !self.nullable {
            words.push("NOT NULL".to_owned());
        } else if matches!(self.data_type, DataType::Timestamp { .. }) {
            words.push("NULL".to_owned());
        }
        words.extend(self.default_sql().map(|default| format!("DEFAULT {default}")));
        words.extend(
            definition.on_update.iter().map(|now| format!("ON UPDATE {}", expression_text(now))),
        );
        words.extend(definition.auto_increment.then(|| "AUTO_INCREMENT".to_owned()));
        words.extend(definition.invisible.then(|| "INVISIBLE".to_owned()));
        words.extend(
            definition.comment.iter().map(|comment| format!("COMMENT {}", literal(comment))),
        );
        words.extend(definition.check.iter().map(|check| format!("CHECK ({})", sql_of(check))));
        words.join(" ")
    }

    fn storage_word(&self) -> &'static str {
        if self.definition.stored { "STORED" } else { "VIRTUAL" }
    }

    fn default_sql(&self) -> Option<String> {
        let is_quoted = self.data_type.collation().is_some() || self.data_type.is_temporal();
        match &self.default {
            ColumnDefault::Constant(Value::Null) => Some("NULL".to_owned()),
            ColumnDefault::Constant(Value::Str(bytes)) if str::from_utf8(bytes).is_err() => {
                Some(format!("x'{}'", hex::encode(&bytes[..])))
            }
            ColumnDefault::Constant(_) if is_quoted => {
                self.default_text().map(|text| literal(&text))
            }
            _ => self.default_text(),
        }
    }
}

impl Index {
    fn clause(&self, table: &TableSchema) -> String {
        let part_text = |part: &KeyPart| {
            let prefix = part.prefix_chars.map(|chars| format!("({chars})")).unwrap_or_default();
            let order = if part.descending { " DESC" } else { "" };
            format!("{}{prefix}{order}", identifier(&table.columns[part.column].name))
        };
        let parts: Vec<_> = self.declared().iter().map(part_text).collect();
        let head = match self.unique {
            _ if self.name == PRIMARY => "PRIMARY KEY".to_owned(),
            true => format!("UNIQUE KEY {}", identifier(&self.name)),
            false => format!("KEY {}", identifier(&self.name)),
        };
        let method =
            if table.engine == StorageEngine::Memory && !self.hashed { " USING BTREE" } else { "" };
        format!(
            "{head} ({}){method}{}",
            parts.join(","),
            if self.ignored { " IGNORED" } else { "" }
        )
    }
}

impl ForeignKey {
    /// As in the CREATE TABLE of `child`, which has it.
    pub fn clause(&self, child: &TableSchema) -> String {
        let mut parent = identifier(&self.parent_table);
        if self.parent_database != child.database {
            parent = format!("{}.{parent}", identifier(&self.parent_database));
        }
        let action = |event: &str, action: ReferenceAction| match action {
            ReferenceAction::Restrict => String::new(),
            ReferenceAction::Cascade => format!(" ON {event} CASCADE"),
            ReferenceAction::SetNull => format!(" ON {event} SET NULL"),
        };
        format!(
            "CONSTRAINT {} FOREIGN KEY ({}) REFERENCES {parent} ({}){}{}",
            identifier(&self.name),
            identifiers(self.columns.iter().map(|column| &child.columns[*column].name)),
            identifiers(self.parent_columns.iter()),
            action("DELETE", self.on_delete),
            action("UPDATE", self.on_update),
        )
    }

    /// As errors name it: the child table, then the clause.
    pub fn describe(&self, child: &TableSchema) -> String {
        format!(
            "({}.{}, {})",
            identifier(&child.database),
            identifier(&child.name),
            self.clause(child)
        )
    }
}
