//! CREATE TABLE and VIEW.

use std::sync::Arc;

use sqlparser::ast;

use super::blueprint::{Blueprint, lacks_support};
use super::columns::check_distinct;
use super::{check_name, check_not_system, references, table_exists};
use crate::catalog::{Column, ColumnDefault, Draft, Object, StorageEngine, Table, View};
use crate::change::rows::{Edits, Inserter, Tolerance};
use crate::change::{Outcome, Scope};
use crate::error::{Code, Error, Result};
use crate::query::{BoundQuery, ExprKind, JoinOperator, Query, Relation, SourceKind};
use crate::sql::bind::{self, Environment};
use crate::sql::parse::{ColumnDefinition, CreateTable, Duplicates, IfExists, TableName};
use crate::storage::Store;
use crate::value::{Collation, DataType};

pub(super) fn table(
    create: CreateTable,
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<Outcome> {
    let (database, name) = (scope.database_of(&create.name)?.to_owned(), &create.name.name);
    check_not_system(&database)?;
    let home = draft.snapshot().database(&database)?;
    let collation = home.options.collation_or(Collation::DEFAULT)?;
    let existing = match create.temporary {
        true => draft
            .snapshot()
            .find(&database, name)
            .filter(|found| matches!(found, Object::Table(table) if table.schema.temporary)),
        false => home.objects.get(name).cloned(),
    };
    match (existing, create.if_exists) {
        (None, _) => {}
        (Some(Object::Table(old)), IfExists::Replace) => {
            references::check_unreferenced(
                &old.schema,
                draft.snapshot(),
                scope,
                Code::RowIsReferenced,
                "replace",
            )?;
        }
        (Some(_), if_exists) => {
            return scope
                .tolerate(if_exists == IfExists::Skip, table_exists(name))
                .map(|()| Outcome::default());
        }
    }

    let mut blueprint = match &create.like {
        Some(model) => {
            let model = scope.readable_table(model)?;
            Blueprint {
                database,
                name: name.clone(),
                foreign_keys: Vec::new(),
                ..Blueprint::of(&model.schema)?
            }
        }
        None => Blueprint::empty(&database, name, collation, scope),
    };
    if blueprint.engine == StorageEngine::Sequence {
        blueprint.engine = StorageEngine::InnoDb;
    }
    blueprint.temporary = create.temporary;
    blueprint.set_options(create.options, scope)?;
    blueprint.columns.extend(create.columns);
    create
        .constraints
        .into_iter()
        .for_each(|constraint| blueprint.add_constraint(constraint, scope));
    let query = create.query.map(|query| bind::query(scope, &query)).transpose()?;
    let filled =
        query.as_ref().map(|query| add_query_columns(query, &mut blueprint)).transpose()?;

    let next_auto_increment = blueprint.options.auto_increment.unwrap_or(1).max(1);
    let schema = blueprint.build(scope)?;
    let store = Store::new(&schema, draft.catalog.pool());
    let mut table = Table::new(schema, store);
    table.next_auto_increment = next_auto_increment;
    draft.put_table(table.clone())?;
    references::check_both_ends(&table.schema, draft.snapshot(), scope)?;

    let (Some(query), Some(filled)) = (query, filled) else { return Ok(Outcome::default()) };
    let mut edits = Edits::new(scope, draft);
    let mut inserter =
        Inserter::new(&mut edits, &Arc::new(table), Duplicates::Fail, Tolerance::of(scope, false))?;
    inserter.insert_query(query, &filled)?;
    let outcome = inserter.outcome();
    edits.finish(draft)?;
    Ok(outcome)
}

/// Puts a query's columns last, each as the statement defines it if it does. Returns their places.
fn add_query_columns(query: &BoundQuery, blueprint: &mut Blueprint) -> Result<Vec<usize>> {
    let outputs = output_definitions(query);
    check_distinct(outputs.iter().map(|output| &output.name))?;
    let count = outputs.len();
    for output in outputs {
        let declared = blueprint.column_named(&output.name).map(|at| blueprint.columns.remove(at));
        blueprint.columns.push(declared.unwrap_or(output));
    }
    Ok((blueprint.columns.len() - count..blueprint.columns.len()).collect())
}

/// An output that is a table's column keeps that column's type and default.
fn output_definitions(bound: &BoundQuery) -> Vec<ColumnDefinition> {
    let select = match &bound.query {
        Query::Select(select) => Some(select),
        Query::Compound(_) => None,
    };
    let adds_nulls = select.is_none_or(|select| {
        !select.aggregates.is_empty() || select.from.as_ref().is_some_and(may_add_nulls)
    });
    let source_column = |position: usize| {
        let ExprKind::Slot(slot) = select?.outputs[position].expr.kind else { return None };
        let (source, column) = bound.slots[slot.0].column?;
        let SourceKind::Table(table) = &bound.sources[source.0].kind else { return None };
        Some(&table.schema.columns[column])
    };
    let definitions = bound.query.columns().into_iter().enumerate().map(|(position, slot)| {
        let output = &bound.slots[slot.0];
        let Some(column) = source_column(position) else {
            let is_truth = output.data_type == DataType::BOOLEAN;
            return Column::new(
                &output.name,
                if is_truth { DataType::INT } else { output.data_type.clone() },
                output.nullable || adds_nulls,
            )
            .definition;
        };
        let is_constant = matches!(column.default, ColumnDefault::Constant(_));
        ColumnDefinition {
            name: output.name.clone(),
            type_name: column.definition.type_name.clone(),
            collation: column.definition.collation.clone(),
            nullable: Some(column.nullable || adds_nulls),
            default: column.definition.default.clone().filter(|_| is_constant),
            ..ColumnDefinition::default()
        }
    });
    definitions.collect()
}

fn may_add_nulls(relation: &Relation) -> bool {
    match relation {
        Relation::Table(_) => false,
        Relation::Derived { .. } | Relation::JsonTable { .. } => true,
        Relation::Join { operator, left, right, .. } => {
            *operator == JoinOperator::Left || may_add_nulls(left) || may_add_nulls(right)
        }
    }
}

/// `query` comes with its text.
pub(super) fn view(
    name: &TableName,
    if_exists: IfExists,
    columns: Vec<String>,
    (query, sql): (&ast::Query, String),
    scope: &Scope<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let database = scope.database_of(name)?;
    check_name(&name.name, "view", Code::WrongTableName)?;
    check_not_system(database)?;
    match (draft.snapshot().database(database)?.objects.get(&name.name), if_exists) {
        (None, IfExists::Alter) => {
            return Err(draft.snapshot().no_such_table(database, &name.name));
        }
        (None, _) | (Some(Object::View(_)), IfExists::Replace | IfExists::Alter) => {}
        (Some(_), IfExists::Replace | IfExists::Alter) => {
            let message = format!("'{database}.{}' is not of type 'VIEW'", name.name);
            return Err(Error::new(Code::WrongObject, message));
        }
        (Some(_), _) => {
            return scope.tolerate(if_exists == IfExists::Skip, table_exists(&name.name));
        }
    }
    let wildcards = match bind::view(scope, query) {
        Ok((bound, wildcards)) => check_view_columns(&columns, &bound).map(|()| wildcards)?,
        // So that a dump loads. A query on the view fails with this same error.
        Err(error) => scope.tolerate(lacks_support(&error), error).map(|()| Vec::new())?,
    };
    let collation = scope
        .collation()
        .or_else(|error| scope.tolerate(true, error).map(|()| Collation::DEFAULT))?;
    let default_database = scope.database().unwrap_or(database).to_owned();
    draft.put_view(View {
        database: database.to_owned(),
        name: name.name.clone(),
        columns,
        sql,
        default_database,
        collation,
        wildcards,
    })
}

fn check_view_columns(columns: &[String], bound: &BoundQuery) -> Result<()> {
    let outputs = bound.query.columns();
    if columns.is_empty() {
        return check_distinct(outputs.iter().map(|slot| &bound.slots[slot.0].name));
    }
    if columns.len() != outputs.len() {
        let message = "View's SELECT and view's field list have different column counts";
        return Err(Error::new(Code::ViewColumnCount, message));
    }
    check_distinct(columns.iter())
}
