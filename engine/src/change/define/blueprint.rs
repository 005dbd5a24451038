//! A table's definition while statements edit it, with everything still referred to by name.

use sqlparser::ast;

use super::{check_name, checks, columns, expressions, indexes, references};
use crate::catalog::{
    Check, PRIMARY, SchemaVersion, StorageEngine, TableSchema, same_name, with_collation,
};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::sql::parse::{
    ColumnDefinition, Constraint, ForeignKeyDefinition, IndexDefinition, IndexKind, IndexPart,
    Options, TableName, TypeName,
};
use crate::value::{Collation, DataType};

#[derive(Debug, Clone)]
pub(super) struct Blueprint {
    pub database: String,
    pub name: String,
    pub temporary: bool,
    pub engine: StorageEngine,
    /// Of the columns that name none.
    pub collation: Collation,
    pub options: Options,
    pub columns: Vec<ColumnDefinition>,
    pub indexes: Vec<PlannedIndex>,
    pub foreign_keys: Vec<ForeignKeyDefinition>,
    /// Without the columns' own.
    pub checks: Vec<Check>,
}

#[derive(Debug, Clone)]
pub(super) struct PlannedIndex {
    pub definition: IndexDefinition,
    /// Wanted by a foreign key, unless another index serves.
    pub implicit: bool,
    /// Its name before this statement, if the table had it.
    pub old_name: Option<String>,
}

impl Blueprint {
    pub fn empty(database: &str, name: &str, collation: Collation, scope: &Scope<'_>) -> Self {
        Self {
            database: database.to_owned(),
            name: name.to_owned(),
            temporary: false,
            engine: engine_named(&scope.settings.default_storage_engine)
                .unwrap_or(StorageEngine::InnoDb),
            collation,
            options: Options::default(),
            columns: Vec::new(),
            indexes: Vec::new(),
            foreign_keys: Vec::new(),
            checks: Vec::new(),
        }
    }

    /// What builds `schema` again.
    pub fn of(schema: &TableSchema) -> Result<Self> {
        let name_of = |column: usize| schema.columns[column].name.clone();
        let indexes = schema.indexes.iter().map(|index| {
            let parts = index.declared().iter().map(|part| IndexPart {
                column: name_of(part.column),
                prefix_chars: part.prefix_chars,
                descending: part.descending,
            });
            let definition = IndexDefinition {
                name: Some(index.name.clone()),
                kind: match index.unique {
                    _ if index.name == PRIMARY => IndexKind::Primary,
                    true => IndexKind::Unique,
                    false => IndexKind::Plain,
                },
                parts: parts.collect(),
                hashed: (schema.engine == StorageEngine::Memory).then_some(index.hashed),
                ignored: index.ignored,
            };
            PlannedIndex {
                definition,
                implicit: index.implicit,
                old_name: Some(index.name.clone()),
            }
        });
        let foreign_keys = schema.foreign_keys.iter().map(|key| ForeignKeyDefinition {
            name: Some(key.name.clone()),
            index_name: None,
            columns: key.columns.iter().copied().map(name_of).collect(),
            parent: TableName {
                database: Some(key.parent_database.clone()),
                name: key.parent_table.clone(),
            },
            parent_columns: key.parent_columns.clone(),
            on_delete: key.on_delete,
            on_update: key.on_update,
        });
        Ok(Self {
            database: schema.database.clone(),
            name: schema.name.clone(),
            temporary: schema.temporary,
            engine: schema.engine,
            collation: schema.options.collation_or(Collation::DEFAULT)?,
            options: schema.options.clone(),
            columns: schema.columns.iter().map(|column| column.definition.clone()).collect(),
            indexes: indexes.collect(),
            foreign_keys: foreign_keys.collect(),
            checks: schema.checks.iter().filter(|check| !check.of_column).cloned().collect(),
        })
    }

    pub fn column_named(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| same_name(&column.name, name))
    }

    pub fn index_named(&self, name: &str) -> Option<usize> {
        self.indexes.iter().position(|index| is_named(&index.definition.name, name))
    }

    /// Its checks, defaults and generated columns.
    pub fn expressions(&mut self) -> impl Iterator<Item = &mut ast::Expr> {
        let of_columns = self
            .columns
            .iter_mut()
            .flat_map(|column| [&mut column.generated, &mut column.default, &mut column.check]);
        of_columns.flatten().chain(self.checks.iter_mut().map(|check| &mut check.condition))
    }

    /// Makes the indexes take all of a column whose new type has no room for their prefixes.
    pub fn widen_prefixes(&mut self, column: &str, new_type: &TypeName) {
        let room = match new_type.data_type(Collation::BINARY) {
            Ok(DataType::Str { max_chars, .. }) => max_chars,
            _ => 0,
        };
        let indexes = self.indexes.iter_mut().filter(|index| index.old_name.is_some());
        for part in indexes.flat_map(|index| &mut index.definition.parts) {
            part.prefix_chars.take_if(|chars| *chars > room && same_name(&part.column, column));
        }
    }

    /// Takes up the options that a statement gives, and keeps the others.
    pub fn set_options(&mut self, options: Options, scope: &Scope<'_>) -> Result<()> {
        self.collation = options.collation_or(self.collation)?;
        if let Some(name) = &options.engine {
            self.engine = engine_named(name).unwrap_or_else(|| {
                let message = format!(
                    "Unknown storage engine '{name}'. Using InnoDB for table '{}'",
                    self.name
                );
                scope.note(Code::UnknownEngine, message);
                StorageEngine::InnoDb
            });
        }
        if options.partitioned {
            scope.note(
                Code::NotSupported,
                format!("Table '{}' is kept whole: partitions are not supported", self.name),
            );
        }
        if options.versioned {
            let message = format!(
                "Table '{}' keeps no history: system versioning is not supported",
                self.name
            );
            scope.note(Code::NotSupported, message);
        }
        self.options.auto_increment = options.auto_increment.or(self.options.auto_increment);
        self.options.comment = options.comment.or(self.options.comment.take());
        for (name, value) in options.others {
            self.options.others.retain(|(known, _)| *known != name);
            self.options.others.push((name, value));
        }
        Ok(())
    }

    pub fn add_constraint(&mut self, constraint: Constraint, scope: &Scope<'_>) {
        match constraint {
            Constraint::Index(definition) => self.add_index(definition, scope),
            Constraint::ForeignKey(mut key) => {
                key.name = key.name.or(key.index_name.take());
                let part = |column: &String| IndexPart {
                    column: column.clone(),
                    prefix_chars: None,
                    descending: false,
                };
                let definition = IndexDefinition {
                    name: key.name.clone(),
                    kind: IndexKind::Plain,
                    parts: key.columns.iter().map(part).collect(),
                    hashed: None,
                    ignored: false,
                };
                self.indexes.push(PlannedIndex { definition, implicit: true, old_name: None });
                self.foreign_keys.push(key);
            }
            Constraint::Check { name, condition } => {
                let is_free =
                    |name: &String| !self.checks.iter().any(|check| same_name(&check.name, name));
                let name = name
                    .or_else(|| (1..).map(|number| format!("CONSTRAINT_{number}")).find(is_free));
                let (name, condition) = (name.unwrap_or_default(), *condition);
                self.checks.push(Check { name, condition, of_column: false });
            }
        }
    }

    fn add_index(&mut self, mut definition: IndexDefinition, scope: &Scope<'_>) {
        let kind = match definition.kind {
            IndexKind::FullText => "FULLTEXT",
            IndexKind::Spatial => "SPATIAL",
            IndexKind::Functional => "functional",
            IndexKind::Primary | IndexKind::Unique | IndexKind::Plain => {
                if definition.kind == IndexKind::Primary {
                    definition.name = Some(PRIMARY.to_owned());
                }
                return self.indexes.push(PlannedIndex {
                    definition,
                    implicit: false,
                    old_name: None,
                });
            }
        };
        scope.note(
            Code::NotSupported,
            format!(
                "A {kind} index of table '{}' was skipped: that kind is not supported",
                self.name
            ),
        );
    }

    /// Checks the definition, and resolves its names.
    pub fn build(mut self, scope: &Scope<'_>) -> Result<TableSchema> {
        let name = self.name.clone();
        self.expressions().for_each(|expr| expressions::unqualify(expr, &name));
        check_name(&self.name, "table", Code::WrongTableName)?;
        let columns = columns::build(&self, scope)?;
        let mut schema = TableSchema::built_in(&self.database, &self.name, self.engine, columns);
        schema.version = SchemaVersion::next();
        schema.temporary = self.temporary;
        indexes::build(&self.indexes, &mut schema, scope)?;
        schema.foreign_keys = references::build(&self.foreign_keys, &schema)?;
        columns::check_expressions(&schema, scope)?;
        checks::build(self.checks, &mut schema, scope)?;
        schema.options =
            with_collation(Options { auto_increment: None, ..self.options }, self.collation);
        Ok(schema)
    }
}

pub(super) fn is_named(name: &Option<String>, wanted: &str) -> bool {
    name.as_deref().is_some_and(|name| same_name(name, wanted))
}

/// Whether a server would have taken the expression that the binder refused.
pub(super) fn lacks_support(error: &Error) -> bool {
    matches!(error.kind(), Code::NotSupported | Code::UnknownFunction)
}

fn engine_named(name: &str) -> Option<StorageEngine> {
    match name.to_ascii_lowercase().as_str() {
        "innodb" => Some(StorageEngine::InnoDb),
        "aria" | "myisam" => Some(StorageEngine::Aria),
        "memory" | "heap" => Some(StorageEngine::Memory),
        _ => None,
    }
}
