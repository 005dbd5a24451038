//! Lets an index answer a lone MIN or MAX from its first entry.
//!
//! ```text
//! SELECT MIN(a) FROM t WHERE b > 0     SELECT MIN(a) FROM t WHERE b > 0 AND a IS NOT NULL
//! ```
//!
//! With the NULLs gone, the first row in the order of `a` is the answer, and `finish` can ask the
//! join for that order and for one row.

use crate::function::AggregateFunction;
use crate::optimizer::conditions::add_to;
use crate::optimizer::slots::reads_of;
use crate::query::{Expr, ExprKind, Relation, Select, Source, SourceKind};

/// The indexed column of which a block wants nothing but the least or the greatest value.
pub(in crate::optimizer) struct Extreme<'a> {
    pub column: &'a Expr,
    pub is_greatest: bool,
    nullable: bool,
}

impl<'a> Extreme<'a> {
    pub fn of(select: &'a Select, sources: &[Source]) -> Option<Self> {
        let ([aggregate], []) = (select.aggregates.as_slice(), select.group_by.as_slice()) else {
            return None;
        };
        let (Some(Relation::Table(id)), [column]) = (&select.from, aggregate.arguments.as_slice())
        else {
            return None;
        };
        let source = &sources[id.0];
        let SourceKind::Table(table) = &source.kind else { return None };
        let position = source.slots.iter().position(|&slot| column.as_slot() == Some(slot))?;
        let mut parts = table.schema.indexes.iter().flat_map(|index| &index.parts);
        let later = reads_of(select.late_exprs(), sources);
        let applies = matches!(aggregate.function, AggregateFunction::Min | AggregateFunction::Max)
            && parts.any(|part| part.column == position)
            && source.slots.iter().all(|slot| !later.contains(slot));
        let is_greatest = aggregate.function == AggregateFunction::Max;
        applies.then(|| Self {
            column,
            is_greatest,
            nullable: table.schema.columns[position].nullable,
        })
    }
}

/// NULLs come first in an index, so only MIN has to get past them.
pub(super) fn skip_nulls(select: &mut Select, sources: &[Source]) {
    let extreme = Extreme::of(select, sources).filter(|it| it.nullable && !it.is_greatest);
    let is_null = extreme.map(|it| Expr::condition(ExprKind::IsNull(Box::new(it.column.clone()))));
    add_to(&mut select.filter, is_null.map(|test| Expr::condition(ExprKind::Not(Box::new(test)))));
}
