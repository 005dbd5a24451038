//! ALTER TABLE.

use super::blueprint::{Blueprint, PlannedIndex, is_named};
use super::columns::reads_any;
use super::rename::{self, rename_among};
use super::{expressions, rebuild, references};
use crate::catalog::{
    Draft, ForeignKey, PRIMARY, StorageEngine, Table, TableSchema, collation_among, same_name,
};
use crate::change::Scope;
use crate::error::{Code, Error, Result};
use crate::sql::bind;
use crate::sql::parse::{
    Alteration, Constraint, ConstraintKind, IndexKind, IndexPart, Place, TableName, TypeName,
};
use crate::value::{Collation, DataType, StrKind};

pub(super) fn table(
    table: &Table,
    alterations: Vec<Alteration>,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let old = &table.schema;
    let mut alterer = Alterer {
        blueprint: Blueprint::of(old)?,
        sources: (0..old.columns.len()).map(Some).collect(),
        old,
        moves: Vec::new(),
        new_name: None,
        scope,
    };
    // What is dropped is what the table had, wherever the clause stands.
    let (drops, others): (Vec<_>, Vec<_>) = alterations.into_iter().partition(|alteration| {
        matches!(
            alteration,
            Alteration::DropColumn { .. }
                | Alteration::DropIndex { .. }
                | Alteration::DropConstraint { .. }
        )
    });
    let is_redefined = !drops.is_empty()
        || others.iter().any(|alteration| !matches!(alteration, Alteration::Rename(_)));
    drops.into_iter().try_for_each(|alteration| alterer.apply(alteration))?;
    alterer.forget_dropped_columns()?;
    // Only the expressions that are there now go by the old names.
    alterer.rename_in_expressions(&others);
    others.into_iter().try_for_each(|alteration| alterer.apply(alteration))?;
    alterer.check_engine()?;
    alterer.move_columns()?;
    alterer.rename_in_keys();
    let Alterer { blueprint, sources, new_name, .. } = alterer;

    if is_redefined {
        let next_auto_increment = blueprint.options.auto_increment;
        let schema = blueprint.build(scope)?;
        references::follow(old, draft, |key| {
            key.parent_columns
                .iter_mut()
                .for_each(|name| rename_among(name, old, &sources, &|at| &schema.columns[at].name));
        })?;
        rebuild::rebuild(table, schema, &sources, next_auto_increment, scope, draft)?;
    }
    let own_name = TableName { database: Some(old.database.clone()), name: old.name.clone() };
    match new_name {
        Some(to) if (scope.database_of(&to)?, &to.name) != (&old.database, &old.name) => {
            rename::table(&own_name, &to, scope, draft)
        }
        _ => Ok(()),
    }
}

struct Alterer<'a> {
    blueprint: Blueprint,
    /// For each of the blueprint's columns, the old column that it was.
    sources: Vec<Option<usize>>,
    /// FIRST and AFTER, which go by the columns' new names.
    moves: Vec<(String, Place)>,
    old: &'a TableSchema,
    new_name: Option<TableName>,
    scope: &'a Scope<'a>,
}

impl Alterer<'_> {
    fn apply(&mut self, alteration: Alteration) -> Result<()> {
        match alteration {
            Alteration::AddColumn { column, if_not_exists: true, .. }
                if self.blueprint.column_named(&column.name).is_some() =>
            {
                self.scope.note(
                    Code::DuplicateColumn,
                    format!("Duplicate column name '{}'", column.name),
                );
            }
            Alteration::AddColumn { column, place, .. } => {
                self.moves.extend(place.map(|place| (column.name.clone(), place)));
                self.blueprint.columns.push(*column);
                self.sources.push(None);
            }
            Alteration::ChangeColumn { name, column, place } => {
                let at = self.column_that_was(&name)?;
                self.moves.extend(place.map(|place| (column.name.clone(), place)));
                self.blueprint.widen_prefixes(&name, &column.type_name);
                self.blueprint.columns[at] = *column;
            }
            Alteration::RenameColumn { from, to } => {
                let at = self.column_that_was(&from)?;
                self.blueprint.columns[at].name = to;
            }
            Alteration::SetDefault { column, default } => {
                let at = self.column_that_was(&column)?;
                self.blueprint.columns[at].default = default.map(|default| *default);
            }
            Alteration::DropColumn { name, if_exists } => self.drop_column(&name, if_exists)?,
            Alteration::AddConstraint { constraint, if_not_exists } => {
                match self.taken_name(&constraint) {
                    Some(name) if if_not_exists => self
                        .scope
                        .note(Code::DuplicateKeyName, format!("Duplicate key name '{name}'")),
                    _ => self.blueprint.add_constraint(constraint, self.scope),
                }
            }
            Alteration::DropIndex { name, if_exists } => match self.blueprint.index_named(&name) {
                Some(at) => drop(self.blueprint.indexes.remove(at)),
                None => self.cannot_drop("INDEX", &name, if_exists)?,
            },
            Alteration::DropConstraint { name, kind, if_exists } => {
                self.drop_constraint(&name, kind, if_exists)?
            }
            Alteration::RenameIndex { from, to } => {
                let at = self.index_named(&from)?;
                let index = &mut self.blueprint.indexes[at];
                if index.definition.kind == IndexKind::Primary {
                    return Err(Error::new(
                        Code::WrongIndexName,
                        "The primary key cannot be renamed",
                    ));
                }
                index.definition.name = Some(to);
            }
            Alteration::IgnoreIndex { name, ignored } => {
                let at = self.index_named(&name)?;
                self.blueprint.indexes[at].definition.ignored = ignored;
            }
            Alteration::IfExists(inner) => self.apply(*inner).or_else(|error| {
                let is_missing = matches!(error.kind(), Code::UnknownColumn | Code::UnknownKey);
                self.scope.tolerate(is_missing, error)
            })?,
            Alteration::Rename(name) => self.new_name = Some(name),
            Alteration::Options(options) => self.blueprint.set_options(options, self.scope)?,
            Alteration::ConvertCharset { charset, collation } => {
                self.convert(collation_among(
                    Some(&charset),
                    collation.as_deref(),
                    Collation::DEFAULT,
                )?);
            }
        }
        Ok(())
    }

    /// The column that had this name before the statement, or else the one that has it now.
    fn column_that_was(&self, name: &str) -> Result<usize> {
        let old = self
            .old
            .column_named(name)
            .and_then(|old| self.sources.iter().position(|source| *source == Some(old)));
        old.or_else(|| self.blueprint.column_named(name)).ok_or_else(|| self.unknown_column(name))
    }

    fn unknown_column(&self, name: &str) -> Error {
        Error::new(Code::UnknownColumn, format!("Unknown column '{name}' in '{}'", self.old.name))
    }

    /// The index that had this name before the statement, or else the one that has it now.
    fn index_named(&self, name: &str) -> Result<usize> {
        let unknown = || {
            Error::new(
                Code::UnknownKey,
                format!("Key '{name}' doesn't exist in table '{}'", self.old.name),
            )
        };
        let mut indexes = self.blueprint.indexes.iter();
        let old = indexes.position(|index| is_named(&index.old_name, name));
        old.or_else(|| self.blueprint.index_named(name)).ok_or_else(unknown)
    }

    fn move_columns(&mut self) -> Result<()> {
        for (name, place) in std::mem::take(&mut self.moves) {
            let from =
                self.blueprint.column_named(&name).ok_or_else(|| self.unknown_column(&name))?;
            let (column, source) = (self.blueprint.columns.remove(from), self.sources.remove(from));
            let to = match place {
                Place::First => 0,
                Place::After(name) => {
                    self.blueprint.column_named(&name).ok_or_else(|| self.unknown_column(&name))?
                        + 1
                }
            };
            self.blueprint.columns.insert(to, column);
            self.sources.insert(to, source);
        }
        Ok(())
    }

    fn drop_column(&mut self, name: &str, if_exists: bool) -> Result<()> {
        let Some(at) = self.blueprint.column_named(name) else {
            return self.cannot_drop("COLUMN", name, if_exists);
        };
        self.blueprint.columns.remove(at);
        self.sources.remove(at);
        Ok(())
    }

    /// They leave their indexes too. An index or a check without another column goes with them.
    fn forget_dropped_columns(&mut self) -> Result<()> {
        let is_dropped = |at: usize| !self.sources.contains(&Some(at));
        for check in std::mem::take(&mut self.blueprint.checks) {
            let read = bind::row_expression(self.scope, self.old, &check.condition)?;
            if !reads_any(&read, &is_dropped) {
                self.blueprint.checks.push(check);
            } else if reads_any(&read, &|at| !is_dropped(at)) {
                let message =
                    format!("CHECK `{}` reads a column that is dropped. Drop it too", check.name);
                return Err(Error::new(Code::UnknownColumn, message));
            }
        }
        self.blueprint.indexes.retain_mut(|index| {
            let is_gone =
                |part: &IndexPart| self.old.column_named(&part.column).is_some_and(is_dropped);
            let parts = &mut index.definition.parts;
            // A unique key would become stricter, so it keeps the part and is refused.
            if index.definition.kind == IndexKind::Plain || parts.iter().all(is_gone) {
                parts.retain(|part| !is_gone(part));
            }
            !parts.is_empty()
        });
        Ok(())
    }

    fn drop_constraint(&mut self, name: &str, kind: ConstraintKind, if_exists: bool) -> Result<()> {
        let Blueprint { foreign_keys, checks, indexes, .. } = &mut self.blueprint;
        let is_unique = |index: &PlannedIndex| {
            index.definition.kind != IndexKind::Plain && is_named(&index.definition.name, name)
        };
        let foreign_key = foreign_keys.iter().position(|key| is_named(&key.name, name));
        let check = checks.iter().position(|check| same_name(&check.name, name));
        match (kind, foreign_key, check, indexes.iter().position(is_unique)) {
            (ConstraintKind::Any | ConstraintKind::ForeignKey, Some(at), ..) => {
                drop(foreign_keys.remove(at))
            }
            (ConstraintKind::Any | ConstraintKind::Check, _, Some(at), _) => {
                drop(checks.remove(at))
            }
            (ConstraintKind::Any, .., Some(at)) => drop(indexes.remove(at)),
            (ConstraintKind::ForeignKey, ..) => {
                return self.cannot_drop("FOREIGN KEY", name, if_exists);
            }
            _ => return self.cannot_drop("CONSTRAINT", name, if_exists),
        }
        Ok(())
    }

    /// Another engine would forget the table's foreign keys.
    fn check_engine(&self) -> Result<()> {
        let is_kept = |old: &&ForeignKey| {
            self.blueprint.foreign_keys.iter().any(|key| is_named(&key.name, &old.name))
        };
        match self.old.foreign_keys.iter().find(is_kept) {
            Some(key) if self.blueprint.engine != StorageEngine::InnoDb => {
                let message =
                    format!("Cannot change the engine: drop the foreign key '{}' first", key.name);
                Err(Error::new(Code::TableIsReferenced, message))
            }
            _ => Ok(()),
        }
    }

    fn cannot_drop(&self, kind: &str, name: &str, if_exists: bool) -> Result<()> {
        let error = Error::new(
            Code::CannotDrop,
            format!("Can't DROP {kind} `{name}`; check that it exists"),
        );
        self.scope.tolerate(if_exists, error)
    }

    /// The name of a new constraint, if the table already has one of its kind by that name.
    fn taken_name(&self, constraint: &Constraint) -> Option<String> {
        let Blueprint { foreign_keys, checks, .. } = &self.blueprint;
        match constraint {
            Constraint::Index(index) => {
                let first_column = || index.parts.first().map(|part| part.column.clone());
                let name = match index.kind {
                    IndexKind::Primary => Some(PRIMARY.to_owned()),
                    _ => index.name.clone().or_else(first_column),
                };
                name.filter(|name| self.blueprint.index_named(name).is_some())
            }
            Constraint::ForeignKey(key) => key
                .name
                .clone()
                .filter(|name| foreign_keys.iter().any(|key| is_named(&key.name, name))),
            Constraint::Check { name, .. } => {
                name.clone().filter(|name| checks.iter().any(|check| same_name(&check.name, name)))
            }
        }
    }

    fn convert(&mut self, collation: Collation) {
        self.blueprint.collation = collation;
        for column in &mut self.blueprint.columns {
            if column.collation.as_deref() != Some("binary") {
                // A TEXT grows until it holds as many characters as before.
                if let Ok(DataType::Str { kind: StrKind::Text, max_chars: bytes, collation: old }) =
                    column.data_type(collation)
                    && old.charset().max_char_bytes() < collation.charset().max_char_bytes()
                {
                    let length = Some(bytes / old.charset().max_char_bytes());
                    column.type_name =
                        TypeName { name: "text".to_owned(), length, ..TypeName::default() };
                }
                (column.charset, column.collation) = (None, None);
            }
        }
    }

    fn rename_in_expressions(&mut self, alterations: &[Alteration]) {
        let renames: Vec<_> = alterations.iter().filter_map(renaming).collect();
        let new_name = |old: &str| {
            let (_, new) = renames.iter().find(|(from, to)| same_name(from, old) && *to != old)?;
            Some((*new).to_owned())
        };
        self.blueprint.expressions().for_each(|expr| expressions::rename_columns(expr, &new_name));
    }

    /// Carries the new names of columns into the keys that the table already had.
    fn rename_in_keys(&mut self) {
        let names: Vec<_> =
            self.blueprint.columns.iter().map(|column| column.name.clone()).collect();
        let is_renamed = |(source, name): (&Option<usize>, &String)| {
            source.is_some_and(|old| self.old.columns[old].name != *name)
        };
        if !self.sources.iter().zip(&names).any(is_renamed) {
            return;
        }
        let rename =
            |name: &mut String| rename_among(name, self.old, &self.sources, &|at| &names[at]);
        let Blueprint { indexes, foreign_keys, .. } = &mut self.blueprint;
        let old_indexes = indexes.iter_mut().filter(|index| index.old_name.is_some());
        old_indexes
            .flat_map(|index| &mut index.definition.parts)
            .for_each(|part| rename(&mut part.column));
        for key in foreign_keys {
            let Some(old) = self.old.foreign_keys.iter().find(|old| is_named(&key.name, &old.name))
            else {
                continue;
            };
            key.columns.iter_mut().for_each(rename);
            if old.refers_to(self.old) {
                key.parent_columns.iter_mut().for_each(rename);
            }
        }
    }
}

/// A column's old and new name.
fn renaming(alteration: &Alteration) -> Option<(&str, &str)> {
    match alteration {
        Alteration::ChangeColumn { name, column, .. } => Some((name, &column.name)),
        Alteration::RenameColumn { from, to } => Some((from, to)),
        Alteration::IfExists(inner) => renaming(inner),
        _ => None,
    }
}
