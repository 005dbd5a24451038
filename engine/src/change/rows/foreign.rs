//! Foreign keys, checked and cascaded row by row as InnoDB does it.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::edits::{Edits, TargetId, duplicate_entry};
use super::{Rules, Tolerance};
use crate::catalog::{ForeignKey, Object, Table, TableSchema};
use crate::error::{Code, Error, Result};
use crate::sql::parse::ReferenceAction;
use crate::storage::RowHandle;
use crate::value::Value;

/// As in InnoDB.
const MAX_CASCADE_DEPTH: usize = 15;

type Key = SmallVec<[Value; 2]>;

/// A foreign key, seen from one of its two tables.
pub(super) struct Link {
    key: ForeignKey,
    child: Arc<TableSchema>,
    own_columns: Vec<usize>,
    /// `None` if the parent, or its index, is missing.
    other: Option<End>,
}

struct End {
    table: Arc<Table>,
    columns: Vec<usize>,
    index: usize,
}

impl Link {
    fn differs(&self, old: &[Value], new: &[Value]) -> bool {
        self.own_columns.iter().any(|column| old[*column] != new[*column])
    }

    fn has_null(&self, row: &[Value]) -> bool {
        self.own_columns.iter().any(|column| row[*column].is_null())
    }

    /// A row's key in the types of the other table. `None` if they cannot hold it.
    fn key_for(&self, other: &End, own: &TableSchema, row: &[Value]) -> Option<Key> {
        let convert = |(from, to): (&usize, &usize)| {
            let (from_type, to) = (&own.columns[*from].data_type, &other.table.schema.columns[*to]);
            if *from_type == to.data_type {
                return Some(row[*from].clone());
            }
            to.data_type.store(&row[*from], from_type).ok()
        };
        self.own_columns.iter().zip(&other.columns).map(convert).collect()
    }

    /// Whether a row of the `parent` table refers to itself.
    fn is_own_child(&self, parent: &TableSchema, row: &[Value]) -> bool {
        self.child.version == parent.version
            && self
                .own_columns
                .iter()
                .zip(&self.key.columns)
                .all(|(own, other)| is_equal(parent, *own, &row[*own], &row[*other]))
    }

    fn action(&self, new: Option<&[Value]>) -> ReferenceAction {
        if new.is_some() { self.key.on_update } else { self.key.on_delete }
    }

    fn failure(&self, code: Code) -> Error {
        let what = match code {
            Code::NoReferencedRow => "add or update a child row",
            _ => "delete or update a parent row",
        };
        let key = self.key.describe(&self.child);
        Error::new(code, format!("Cannot {what}: a foreign key constraint fails {key}"))
    }
}

fn is_equal(table: &TableSchema, column: usize, left: &Value, right: &Value) -> bool {
    table.columns[column].data_type.comparison().compare(left, right).is_some_and(Ordering::is_eq)
}

impl Edits<'_> {
    /// Whether changing a row of the table can flush it.
    pub(super) fn has_links(&mut self, id: TargetId) -> bool {
        !(self.parents(id).is_empty() && self.children(id).is_empty())
    }

    /// Fails unless each key of a row has its parent. With `old`, only keys that change count.
    pub fn check_parents(
        &mut self,
        id: TargetId,
        old: Option<&[Value]>,
        new: &[Value],
    ) -> Result<()> {
        if self.target(id).table.schema.foreign_keys.is_empty() {
            return Ok(());
        }
        // A row that gets another primary key is written anew, with all of its keys.
        let schema = &self.target(id).table.schema;
        let mut primary = schema.clustered.iter().flat_map(|index| &schema.indexes[*index].parts);
        let has_moved =
            old.is_none_or(|old| primary.any(|part| old[part.column] != new[part.column]));
        for link in self.parents(id).iter() {
            // One that refers to itself is refused later, as its own child.
            let is_own_child = link.key.refers_to(&link.child)
                && old.is_some_and(|old| link.is_own_child(&link.child, old));
            let is_kept =
                (!has_moved || is_own_child) && old.is_some_and(|old| !link.differs(old, new));
            if !is_kept && !link.has_null(new) && !self.has_parent(id, link, old, new)? {
                return Err(link.failure(Code::NoReferencedRow));
            }
        }
        Ok(())
    }

    fn has_parent(
        &mut self,
        id: TargetId,
        link: &Link,
        old: Option<&[Value]>,
        row: &[Value],
    ) -> Result<bool> {
        let Some(parent) = &link.other else { return Ok(false) };
        let Some(key) = link.key_for(parent, &link.child, row) else { return Ok(false) };
        let parent_id = self.open(&parent.table)?;
        let has_key = |row: &[Value]| {
            let equal =
                |(at, value): (&usize, &Value)| is_equal(&link.child, *at, &row[*at], value);
            parent_id == id && parent.columns.iter().zip(&key).all(equal)
        };
        if has_key(row) {
            return Ok(true);
        }
        // The row that is being replaced is still in the index, and is no parent.
        let needed = 1 + usize::from(old.is_some_and(has_key));
        Ok(self.target(parent_id).writer.find(parent.index, &key, needed)?.len() == needed)
    }

    /// Updates a row or without `new` deletes it, and then does as its children's keys say.
    pub(super) fn change_row(
        &mut self,
        id: TargetId,
        handle: &RowHandle,
        old: &[Value],
        new: Option<&[Value]>,
        depth: usize,
    ) -> Result<()> {
        let target = self.target(id);
        if let Some(new) = new
            && let Some((index, _)) = target.writer.find_duplicate(new, Some(handle))?
        {
            let error = duplicate_entry(&target.table.schema, index, new);
            if depth == 0 {
                return Err(error);
            }
            let table = &target.table.schema.name;
            let message = format!("A foreign key's cascade into '{table}' failed: {error}");
            return Err(Error::new(Code::DuplicateInCascade, message));
        }
        let (schema, links) = (target.table.schema.clone(), self.children(id));
        let touched = || {
            links
                .iter()
                .filter(|link| !link.has_null(old) && new.is_none_or(|new| link.differs(old, new)))
        };
        // InnoDB still finds a row among its own children while it changes it.
        let is_in_own_way = |link: &&Link| {
            link.is_own_child(&schema, old)
                && (new.is_some() || link.action(new) == ReferenceAction::Restrict)
        };
        if let Some(link) = touched().find(is_in_own_way) {
            return Err(link.failure(Code::RowIsReferenced));
        }
        let savepoint =
            (depth == 0 && touched().next().is_some()).then(|| self.savepoint()).transpose()?;
        match new {
            Some(new) => self.target(id).writer.update(handle, old, new),
            None => self.target(id).writer.delete(handle, old),
        }
        let ancestors = self.updating.len();
        self.updating.extend(new.map(|_| id));
        let result = touched().try_for_each(|link| match link.action(new) {
            ReferenceAction::Restrict if self.find_children(id, link, old, 1)?.is_empty() => Ok(()),
            ReferenceAction::Restrict => Err(link.failure(Code::RowIsReferenced)),
            _ => self.cascade(id, link, old, new, depth + 1),
        });
        self.updating.truncate(ancestors);
        if let (Err(_), Some(Some(savepoint))) = (&result, savepoint) {
            self.roll_back(savepoint)?;
        }
        result
    }

    fn cascade(
        &mut self,
        id: TargetId,
        link: &Link,
        old: &[Value],
        new: Option<&[Value]>,
        depth: usize,
    ) -> Result<()> {
        let Some(child) = &link.other else { return Ok(()) };
        let child_id = self.open(&child.table)?;
        let parent = self.target(id).table.schema.clone();
        let mut row = vec![Value::Null; link.child.columns.len()];
        let rules = Rules::new(self.scope, link.child.clone(), Tolerance::None)?;
        for handle in self.find_children(id, link, old, usize::MAX)? {
            if depth >= MAX_CASCADE_DEPTH {
                let message = format!(
                    "Foreign key cascade delete/update exceeds max depth of {MAX_CASCADE_DEPTH}"
                );
                return Err(Error::new(Code::Storage, message));
            }
            if !self.target(child_id).writer.read(&handle, &mut row)? {
                continue;
            }
            let key = match (link.action(new), new) {
                (ReferenceAction::SetNull, _) => {
                    Some(child.columns.iter().map(|_| Value::Null).collect())
                }
                (_, Some(new)) => link.key_for(child, &parent, new),
                (_, None) => {
                    self.change_row(child_id, &handle, &row, None, depth)?;
                    continue;
                }
            };
            // InnoDB refuses a cascade of updates that comes back to a table.
            if self.updating.contains(&child_id) {
                return Err(link.failure(Code::RowIsReferenced));
            }
            let mut changed = row.clone();
            for (column, value) in
                child.columns.iter().zip(key.ok_or_else(|| link.failure(Code::RowIsReferenced))?)
            {
                if value.is_null() && !link.child.columns[*column].nullable {
                    return Err(link.failure(Code::RowIsReferenced));
                }
                changed[*column] = value;
            }
            rules.generate(&mut changed)?;
            self.change_row(child_id, &handle, &row, Some(&changed), depth)?;
        }
        // The statement may come to these rows later, by the rowids that it read before.
        self.target(child_id).writer.flush_added()
    }

    fn find_children(
        &mut self,
        id: TargetId,
        link: &Link,
        row: &[Value],
        limit: usize,
    ) -> Result<SmallVec<[RowHandle; 1]>> {
        let Some(child) = &link.other else { return Ok(SmallVec::new()) };
        let Some(key) = link.key_for(child, &self.target(id).table.schema, row) else {
            return Ok(SmallVec::new());
        };
        let child_id = self.open(&child.table)?;
        let writer = &mut self.target(child_id).writer;
        writer.flush_added()?;
        writer.find(child.index, &key, limit)
    }

    fn parents(&mut self, id: TargetId) -> Rc<[Link]> {
        if let Some(links) = &self.target(id).parents {
            return links.clone();
        }
        let child = self.target(id).table.schema.clone();
        let parent_of = |key: &ForeignKey| {
            let database = self.snapshot.database(&key.parent_database).ok()?;
            let Object::Table(table) = database.objects.get(&key.parent_table)? else {
                return None;
            };
            let (columns, index) = key.place_in(&table.schema)?;
            Some(End { table: table.clone(), columns, index })
        };
        let keys = child.foreign_keys.iter().filter(|_| self.scope.settings.foreign_key_checks);
        let links = keys.map(|key| Link {
            key: key.clone(),
            child: child.clone(),
            own_columns: key.columns.clone(),
            other: parent_of(key),
        });
        let links = links.collect();
        self.target(id).parents.insert(links).clone()
    }

    fn children(&mut self, id: TargetId) -> Rc<[Link]> {
        if let Some(links) = &self.target(id).children {
            return links.clone();
        }
        let parent = self.target(id).table.schema.clone();
        let link_to = |(table, key): (&Arc<Table>, &ForeignKey)| {
            let index = table.schema.index_on(&key.columns)?;
            let other = Some(End { table: table.clone(), columns: key.columns.clone(), index });
            Some(Link {
                key: key.clone(),
                child: table.schema.clone(),
                own_columns: key.place_in(&parent)?.0,
                other,
            })
        };
        let keys =
            self.snapshot.references_to(&parent).filter(|_| self.scope.settings.foreign_key_checks);
        let mut keys: Vec<_> = keys.collect();
        // In InnoDB's order, as one key's cascade can remove the rows that another would object to.
        keys.sort_by_key(|(child, key)| {
            (key.place_in(&parent).map(|(_, index)| index), &child.schema.database, &key.name)
        });
        let links = keys.into_iter().filter_map(link_to).collect();
        self.target(id).children.insert(links).clone()
    }
}
