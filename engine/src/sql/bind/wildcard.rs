//! `*` in a select list.

use sqlparser::ast;

use super::binder::Binder;
use super::scope::Item;
use crate::catalog::same_name;
use crate::error::{Code, Error, Result};
use crate::query::Slot;

/// A view's `*` stands for the columns that there were when it was created.
#[derive(Default)]
pub(super) enum Wildcards {
    #[default]
    Current,
    /// The qualified names of each one so far.
    Recording(Vec<Vec<String>>),
    Replaying(std::vec::IntoIter<Vec<String>>),
}

impl Binder<'_> {
    pub fn wildcard(&mut self, table: Option<&ast::ObjectName>) -> Result<()> {
        let scope = self.block().scope.clone();
        let slots = match table {
            None if scope.sources.is_empty() => {
                return Err(Error::new(Code::NoTablesUsed, "No tables used"));
            }
            None => scope.columns,
            Some(table) => {
                let path: Vec<_> =
                    table.0.iter().filter_map(|part| part.as_ident().cloned()).collect();
                let source = scope.sources.iter().find(|&&source| self.is_named(source, &path));
                let unknown = || Error::new(Code::UnknownTable, format!("Unknown table '{table}'"));
                self.sources[source.ok_or_else(unknown)?.0].slots.clone()
            }
        };
        let visible: Vec<_> = slots.into_iter().filter(|&slot| self.is_visible(slot)).collect();
        for slot in self.frozen(visible)? {
            let item = Item {
                name: self.slots[slot.0].name.clone(),
                operand: self.copy(&self.read(slot))?,
                has_aggregate: false,
            };
            self.block().items.push(item);
        }
        Ok(())
    }

    /// Of the columns that a `*` finds now, those that it found when its view was created.
    fn frozen(&mut self, slots: Vec<Slot>) -> Result<Vec<Slot>> {
        if matches!(self.wildcards, Wildcards::Current) {
            return Ok(slots);
        }
        let names: Vec<_> = slots.iter().map(|&slot| self.qualified_name(slot)).collect();
        let wanted = match &mut self.wildcards {
            Wildcards::Replaying(all) => all.next().filter(|wanted| *wanted != names),
            Wildcards::Recording(all) => {
                all.push(names);
                return Ok(slots);
            }
            Wildcards::Current => None,
        };
        let find = |wanted: &String| {
            let gone = || {
                Error::new(
                    Code::ViewInvalid,
                    format!("A view refers to '{wanted}', which is gone; create the view again"),
                )
            };
            names
                .iter()
                .position(|name| same_name(name, wanted))
                .map(|at| slots[at])
                .ok_or_else(gone)
        };
        match wanted {
            Some(wanted) => wanted.iter().map(find).collect(),
            None => Ok(slots),
        }
    }
}
