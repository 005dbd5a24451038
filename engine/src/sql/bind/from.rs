//! The FROM clause: tables, views, derived tables and joins.

use std::rc::Rc;
use std::sync::Arc;

use sqlparser::ast::{self, JoinConstraint, TableFactor};

use super::binder::{Binder, column_info, refuse};
use super::expr::{last_part, unsupported};
use super::fold;
use super::operand::Traits;
use super::query::{NamedQuery, Purpose};
use super::scope::{Clause, Scope};
use super::wildcard::Wildcards;
use crate::catalog::{Object, View, same_name};
use crate::error::{Code, Error, Result};
use crate::query::{CompareOp, Expr, JoinOperator, Query, Relation, Slot, SourceId, SourceKind};
use crate::sql::parse;

/// Some tables, and the names that they bring.
type Tables = (Relation, Scope);

impl Binder<'_> {
    /// Leaves the names in the innermost block. While it works, that block holds the tables that
    /// are to the left, for JSON_TABLE to see.
    pub fn from(&mut self, from: &[ast::TableWithJoins]) -> Result<Option<Relation>> {
        self.block().clause = Clause::On;
        let mut all: Option<Tables> = None;
        self.deeper(from.len(), |binder| {
            for tables in from {
                let right = binder.joined(tables)?;
                all = Some(match all.take() {
                    Some(left) => binder.join(
                        left,
                        right,
                        JoinOperator::Inner,
                        &JoinConstraint::None,
                        false,
                    )?,
                    None => right,
                });
            }
            Ok(())
        })?;
        let (relation, scope) = all.unzip();
        self.block().scope = scope.unwrap_or_default();
        Ok(relation)
    }

    fn joined(&mut self, tables: &ast::TableWithJoins) -> Result<Tables> {
        self.deeper(1 + tables.joins.len(), |binder| {
            let mut left = binder.factor(&tables.relation)?;
            for join in &tables.joins {
                use ast::JoinOperator as Ast;
                let (operator, constraint, is_swapped) = match &join.join_operator {
                    _ if join.global => return Err(unsupported(join)),
                    Ast::Join(on) | Ast::Inner(on) | Ast::CrossJoin(on) => {
                        (JoinOperator::Inner, on, false)
                    }
                    Ast::StraightJoin(on) => (JoinOperator::Straight, on, false),
                    Ast::Left(on) | Ast::LeftOuter(on) => (JoinOperator::Left, on, false),
                    Ast::Right(on) | Ast::RightOuter(on) => (JoinOperator::Left, on, true),
                    _ => return Err(unsupported(join)),
                };
                let uses = binder.block().uses.columns;
                let right = binder.factor(&join.relation)?;
                let is_lateral = matches!(right.0, Relation::JsonTable { .. })
                    && binder.block().uses.columns > uses;
                refuse([(
                    is_swapped && is_lateral,
                    "a JSON_TABLE that reads other tables on the right of a RIGHT JOIN",
                )])?;
                left = binder.join(left, right, operator, constraint, is_swapped)?;
            }
            Ok(left)
        })
    }

    /// With `is_swapped` it is a RIGHT JOIN, which becomes a LEFT JOIN the other way round.
    fn join(
        &mut self,
        mut left: Tables,
        mut right: Tables,
        operator: JoinOperator,
        constraint: &JoinConstraint,
        is_swapped: bool,
    ) -> Result<Tables> {
        let mut scope = Scope {
            sources: [&left.1.sources[..], &right.1.sources].concat(),
            columns: [&left.1.columns[..], &right.1.columns].concat(),
        };
        if is_swapped {
            std::mem::swap(&mut left, &mut right);
        }
        let on = match constraint {
            JoinConstraint::None => None,
            JoinConstraint::On(condition) => {
                let bind =
                    if operator == JoinOperator::Left { Self::condition } else { Self::filter };
                Some(self.seeing(scope.clone(), |binder| bind(binder, condition))?)
            }
            JoinConstraint::Using(names) => {
                let names: Vec<_> = names.iter().map(|name| last_part(name).to_owned()).collect();
                Some(self.join_on_names(&names, &left.1, &right.1, &mut scope)?)
            }
            JoinConstraint::Natural => {
                let name = |slot: &Slot| self.slots[slot.0].name.clone();
                let is_visible = |slot: &&Slot| self.is_visible(**slot);
                let is_shared = |own: &String| {
                    right
                        .1
                        .columns
                        .iter()
                        .filter(is_visible)
                        .any(|other| same_name(&name(other), own))
                };
                let names: Vec<_> =
                    left.1.columns.iter().filter(is_visible).map(name).filter(is_shared).collect();
                Some(self.join_on_names(&names, &left.1, &right.1, &mut scope)?)
            }
            JoinConstraint::UsingAlias(..) => return Err(Error::unsupported("USING (...) AS")),
        };
        if operator == JoinOperator::Left {
            self.block().optional.extend(right.1.sources);
        }
        Ok((Relation::Join { operator, left: left.0.into(), right: right.0.into(), on }, scope))
    }

    /// Binds with only these of the innermost block's names in sight.
    fn seeing<T>(&mut self, scope: Scope, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let all = std::mem::replace(&mut self.block().scope, scope);
        let bound = bind(self);
        self.block().scope = all;
        bound
    }

    /// The condition of USING. The shared columns come first in `joined`, and are the left side's.
    fn join_on_names(
        &mut self,
        names: &[String],
        left: &Scope,
        right: &Scope,
        joined: &mut Scope,
    ) -> Result<Expr> {
        let (mut shared, mut terms) = (Vec::new(), Vec::new());
        for name in names {
            let path = [ast::Ident::new(name)];
            let find = |side: &Scope| {
                self.only_match(side.columns.iter().copied(), &path, Clause::On)?.ok_or_else(|| {
                    Error::new(Code::UnknownColumn, format!("Unknown column '{name}' in 'FROM'"))
                })
            };
            let (own, other) = (find(left)?, find(right)?);
            terms.push(self.compare(CompareOp::Eq, self.read(own), self.read(other))?);
            shared.extend([own, other]);
        }
        let first = left.columns.iter().filter(|slot| shared.contains(slot));
        let rest = left.columns.iter().chain(&right.columns).filter(|slot| !shared.contains(slot));
        joined.columns = first.chain(rest).copied().collect();
        Ok(fold::and(terms))
    }

    fn factor(&mut self, factor: &TableFactor) -> Result<Tables> {
        let needs_alias =
            || Error::new(Code::DerivedNeedsAlias, "Every derived table must have its own alias");
        let (source, relation) = match factor {
            TableFactor::NestedJoin { table_with_joins, alias: None } => {
                return self.joined(table_with_joins);
            }
            TableFactor::Table {
                name,
                alias,
                args: None,
                with_hints,
                version: None,
                with_ordinality: false,
                partitions,
                json_path: None,
                sample: None,
                index_directives,
                inheritance: None,
            } if with_hints.is_empty() && partitions.is_empty() => {
                refuse([(
                    alias.as_ref().is_some_and(|alias| !alias.columns.is_empty()),
                    "renaming a table's columns",
                )])?;
                let (source, relation) = self.named(
                    name,
                    alias.as_ref().map_or(last_part(name), |alias| &alias.name.value),
                )?;
                self.index_hints(source, index_directives)?;
                (source, relation)
            }
            TableFactor::Derived { lateral: false, subquery, alias, sample: None } => {
                let alias = alias.as_ref().ok_or_else(needs_alias)?;
                let query =
                    self.seeing(Scope::default(), |binder| binder.query(subquery, Purpose::Rows))?;
                self.derived(&alias.name.value, query, &column_names(alias))?
            }
            TableFactor::JsonTable { json_expr, json_path, columns, alias } => self.json_table(
                &alias.as_ref().ok_or_else(needs_alias)?.name.value,
                json_expr,
                json_path,
                columns,
            )?,
            _ => return Err(unsupported(factor)),
        };
        self.bring_in(source)?;
        Ok((relation, self.scope_of(source)))
    }

    fn bring_in(&mut self, source: SourceId) -> Result<()> {
        let identity =
            |source: SourceId| (&self.sources[source.0].alias, &self.databases[source.0]);
        let (alias, database) = identity(source);
        let is_same = |&other: &SourceId| {
            let (other_alias, other_database) = identity(other);
            other_alias == alias
                && (other_database == database || other_database.is_none() || database.is_none())
        };
        if self.blocks[self.blocks.len() - 1].scope.sources.iter().any(is_same) {
            return Err(Error::new(
                Code::DuplicateAlias,
                format!("Not unique table/alias: '{alias}'"),
            ));
        }
        let Scope { sources, columns } = self.scope_of(source);
        self.block().scope.sources.extend(sources);
        self.block().scope.columns.extend(columns);
        Ok(())
    }

    /// A WITH query, a table or a view.
    fn named(&mut self, name: &ast::ObjectName, alias: &str) -> Result<(SourceId, Relation)> {
        let table = last_part(name);
        let database = match &name.0[..] {
            [_] => {
                let mut named = std::iter::successors(self.named_queries.as_ref(), |named| {
                    named.earlier.as_ref()
                });
                if let Some(named) =
                    named.find(|named| same_name(&named.definition.alias.name.value, table))
                {
                    return self.named_query(named.clone(), alias);
                }
                let of_view = self.views.last().map(|view| view.default_database.as_str());
                of_view
                    .or(self.environment.database())
                    .ok_or_else(|| Error::new(Code::NoDatabaseSelected, "No database selected"))?
            }
            [ast::ObjectNamePart::Identifier(database), _] => &database.value,
            _ => return Err(unsupported(name)),
        }
        .to_owned();
        let (source, relation) = match self.environment.find(&database, table)? {
            Object::View(view) => self.view(view, alias)?,
            Object::Table(table) => {
                let columns = table.schema.columns.iter().map(column_info);
                let source = self.add_source(alias, SourceKind::Table(table.clone()), columns)?;
                (source, Relation::Table(source))
            }
        };
        self.databases[source.0] = Some(database);
        Ok((source, relation))
    }

    fn named_query(&mut self, named: Rc<NamedQuery>, alias: &str) -> Result<(SourceId, Relation)> {
        let name = &named.definition.alias.name.value;
        if self.expanding.iter().any(|outer| Rc::ptr_eq(outer, &named)) {
            return Err(Error::unsupported(format_args!(
                "recursive WITH queries, such as '{name}'"
            )));
        }
        let visible = if named.is_recursive { Some(named.clone()) } else { named.earlier.clone() };
        self.expanding.push(named.clone());
        let query = self.apart(visible, &named.definition.query);
        self.expanding.pop();
        self.derived(alias, query?, &column_names(&named.definition.alias))
    }

    fn view(&mut self, view: Arc<View>, alias: &str) -> Result<(SourceId, Relation)> {
        if self.views.contains(&view) {
            return Err(Error::new(
                Code::ViewRecursion,
                format!("'{}.{}' contains view recursion", view.database, view.name),
            ));
        }
        self.views.push(view.clone());
        let collation = std::mem::replace(&mut self.collation, Ok(view.collation));
        let wildcards = std::mem::replace(
            &mut self.wildcards,
            Wildcards::Replaying(view.wildcards.clone().into_iter()),
        );
        let query =
            parse::with_stack_for(view.sql.len(), || self.apart(None, &*parse::query(&view.sql)?));
        (self.collation, self.wildcards) = (collation, wildcards);
        self.views.pop();
        self.derived(alias, query?, &view.columns)
    }

    /// Binds a query that was written elsewhere, and so sees none of the columns in scope here.
    fn apart(
        &mut self,
        named_queries: Option<Rc<NamedQuery>>,
        query: &ast::Query,
    ) -> Result<Query> {
        let blocks = std::mem::take(&mut self.blocks);
        let named_queries = std::mem::replace(&mut self.named_queries, named_queries);
        let bound = self.query(query, Purpose::Rows);
        (self.blocks, self.named_queries) = (blocks, named_queries);
        bound
    }

    /// `names` replace the query's own, unless there are none.
    fn derived(
        &mut self,
        alias: &str,
        query: Query,
        names: &[String],
    ) -> Result<(SourceId, Relation)> {
        let source = self.derived_source(alias, &query)?;
        let slots = &self.sources[source.0].slots;
        if !names.is_empty() && names.len() != slots.len() {
            let message =
                format!("The SELECT and the column list of '{alias}' have different column counts");
            return Err(Error::new(Code::ViewColumnCount, message));
        }
        for (slot, name) in slots.iter().zip(names) {
            self.slots[slot.0].name.clone_from(name);
        }
        self.check_names(source)?;
        Ok((source, Relation::Derived { source, query }))
    }

    pub fn derived_source(&mut self, alias: &str, query: &Query) -> Result<SourceId> {
        let column = |slot: Slot| {
            let info = self.slots[slot.0].clone();
            let traits = Traits { zerofill: info.zerofill, ..Traits::of_column(&info.data_type) };
            (info, traits)
        };
        let columns: Vec<_> = query.columns().into_iter().map(column).collect();
        self.add_source(alias, SourceKind::Derived, columns)
    }

    pub fn check_names(&self, source: SourceId) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        let mut names = self.sources[source.0].slots.iter().map(|slot| &self.slots[slot.0].name);
        match names.find(|name| !seen.insert(name.to_lowercase())) {
            Some(name) => {
                Err(Error::new(Code::DuplicateColumn, format!("Duplicate column name '{name}'")))
            }
            None => Ok(()),
        }
    }
}

fn column_names(alias: &ast::TableAlias) -> Vec<String> {
    alias.columns.iter().map(|column| column.name.value.clone()).collect()
}
