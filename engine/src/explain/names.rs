//! Spells the columns in conditions and keys.

use crate::plan::{HashKey, Join, JoinMethod, Plan};
use crate::query::{Expr, ExprKind, Slot, SortKey, SourceKind};
use crate::quoting::identifier;

/// How much of a column's name is written.
#[derive(Clone, Copy)]
enum Style {
    /// `t.a`
    Short,
    /// `test.t.a`
    Full,
    /// `` `test`.`t`.`a` ``
    Quoted,
}

#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    plan: &'a Plan,
    style: Style,
}

impl<'a> Names<'a> {
    pub fn short(plan: &'a Plan) -> Self {
        Self { plan, style: Style::Short }
    }

    pub fn quoted(plan: &'a Plan) -> Self {
        Self { plan, style: Style::Quoted }
    }

    pub fn slot(self, slot: Slot) -> String {
        let info = &self.plan.slots[slot.0];
        let Some((source, _)) = info.column else { return info.name.clone() };
        let source = &self.plan.sources[source.0];
        let database = match (&source.kind, self.style) {
            (SourceKind::Table(table), Style::Full | Style::Quoted) => Some(&table.schema.database),
            _ => None,
        };
        let spell = |name: &String| match self.style {
            Style::Quoted => identifier(name),
            _ => name.clone(),
        };
        let parts = database.into_iter().chain([&source.alias, &info.name]);
        parts.map(spell).collect::<Vec<_>>().join(".")
    }

    pub fn expr(self, expr: &Expr) -> String {
        expr.to_sql(&|slot| self.slot(slot))
    }

    /// The AND of some conditions, if there are any.
    pub fn all_of<'e>(self, conditions: impl IntoIterator<Item = &'e Expr>) -> Option<String> {
        conjunction(conditions.into_iter().map(|expr| self.expr(expr)).collect())
    }

    /// The equalities that a hash join is keyed on.
    pub fn hash_keys(self, join: &Join) -> Vec<String> {
        let JoinMethod::Hash { keys, .. } = &join.method else { return Vec::new() };
        let equality = |key: &HashKey| {
            let symbol = if key.matches_null { "<=>" } else { "=" };
            format!("({} {symbol} {})", self.expr(&key.inner), self.expr(&key.outer))
        };
        keys.iter().map(equality).collect()
    }

    /// All that a buffered join asks of a pair of rows.
    pub fn join_conditions(self, join: &Join) -> Vec<String> {
        let mut conditions = self.hash_keys(join);
        conditions.extend(join.condition.iter().map(|condition| self.expr(condition)));
        conditions
    }

    pub fn sort_keys(self, keys: &[SortKey]) -> String {
        let key = |key: &SortKey| self.expr(&key.expr) + if key.descending { " DESC" } else { "" };
        keys.iter().map(key).collect::<Vec<_>>().join(", ")
    }

    /// An entry of the `ref` column.
    pub fn reference(self, value: &Expr) -> String {
        match value.kind {
            ExprKind::Const(_) => "const".to_owned(),
            ExprKind::Slot(slot) if self.plan.slots[slot.0].column.is_some() => {
                Self { style: Style::Full, ..self }.slot(slot)
            }
            _ => "func".to_owned(),
        }
    }
}

/// The AND of some conditions' texts, if there are any.
pub(super) fn conjunction(mut texts: Vec<String>) -> Option<String> {
    if texts.len() > 1 { Some(format!("({})", texts.join(" and "))) } else { texts.pop() }
}
