//! Takes bound queries apart.

use super::{CompareOp, Expr, ExprKind, Query, Relation, Select, Slot, SortKey, SourceId};
use crate::value::Comparison;

/// The two sides of a comparison, and its domain.
pub(crate) type Sides<'a> = (&'a Expr, &'a Expr, Comparison);

impl Expr {
    /// Visits this expression and all below it, but not the inside of subqueries.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
    }

    pub fn as_slot(&self) -> Option<Slot> {
        match self.kind {
            ExprKind::Slot(slot) => Some(slot),
            _ => None,
        }
    }

    /// The sides of `a = b`, both ways round.
    pub fn as_equality(&self) -> Option<[Sides<'_>; 2]> {
        self.as_match().and_then(|(sides, matches_null)| (!matches_null).then_some(sides))
    }

    /// The same of `a = b` or `a <=> b`, and whether NULL matches NULL.
    pub fn as_match(&self) -> Option<([Sides<'_>; 2], bool)> {
        let ExprKind::Compare { op, comparison, left, right } = &self.kind else { return None };
        let matches_null = match op {
            CompareOp::Eq => false,
            CompareOp::NullSafeEq => true,
            _ => return None,
        };
        Some(([(left, right, *comparison), (right, left, *comparison)], matches_null))
    }

    pub fn has_subquery(&self) -> bool {
        matches!(self.kind, ExprKind::Subquery { .. })
            || self.children().into_iter().any(Expr::has_subquery)
    }

    /// Whether two evaluations on the same row may differ.
    pub fn may_vary(&self) -> bool {
        let own = match &self.kind {
            ExprKind::Call { function, .. } => function.is_volatile(),
            ExprKind::Subquery { query, .. } => query.may_vary(),
            _ => false,
        };
        own || self.children().into_iter().any(Expr::may_vary)
    }

    /// Whether it can be moved, copied or used as a key without changing the result or the work.
    pub fn is_plain(&self) -> bool {
        !self.has_subquery() && !self.may_vary()
    }

    /// The arguments of an AND, or the expression itself.
    pub fn into_conjuncts(self) -> Vec<Expr> {
        match self.kind {
            ExprKind::And(list) => list.into_iter().flat_map(Expr::into_conjuncts).collect(),
            _ => vec![self],
        }
    }
}

impl Select {
    pub fn is_grouped(&self) -> bool {
        !self.group_by.is_empty() || !self.aggregates.is_empty()
    }

    /// A copy of the clauses that apply to the join's rows.
    pub fn without_join(&self) -> Self {
        Self {
            group_by: self.group_by.clone(),
            aggregates: self.aggregates.clone(),
            having: self.having.clone(),
            outputs: self.outputs.clone(),
            distinct: self.distinct,
            order_by: self.order_by.clone(),
            limit: self.limit,
            ..Self::default()
        }
    }

    /// Whether each row of its join that passes WHERE is a row of its result, duplicates aside.
    pub fn is_plain_join(&self) -> bool {
        self.from.is_some() && !self.is_grouped() && self.having.is_none() && self.limit.is_none()
    }

    /// The expressions that are evaluated on groups, or else on the rows that leave the join.
    pub fn late_exprs(&self) -> impl Iterator<Item = &Expr> {
        let outputs = self.outputs.iter().map(|output| &output.expr);
        outputs.chain(&self.having).chain(sort_exprs(&self.order_by))
    }

    /// The expressions that are evaluated to form groups.
    pub fn group_exprs(&self) -> impl Iterator<Item = &Expr> {
        let arguments = self.aggregates.iter().flat_map(|aggregate| {
            aggregate.arguments.iter().chain(sort_exprs(&aggregate.order_by))
        });
        self.group_by.iter().chain(arguments)
    }

    /// All of the block's own expressions, for rewriting.
    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        let mut exprs = self.from.as_mut().map(Relation::exprs_mut).unwrap_or_default();
        exprs.extend(self.filter.iter_mut().chain(&mut self.group_by).chain(&mut self.having));
        for aggregate in &mut self.aggregates {
            exprs.extend(&mut aggregate.arguments);
            exprs.extend(aggregate.order_by.iter_mut().map(|key| &mut key.expr));
        }
        exprs.extend(self.outputs.iter_mut().map(|output| &mut output.expr));
        exprs.extend(self.order_by.iter_mut().map(|key| &mut key.expr));
        exprs
    }
}

pub(crate) fn sort_exprs(keys: &[SortKey]) -> impl Iterator<Item = &Expr> {
    keys.iter().map(|key| &key.expr)
}

impl Query {
    /// Its own expressions, without those of its derived tables and parts.
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::Select(select) => {
                let mut exprs = select.from.as_ref().map(Relation::exprs).unwrap_or_default();
                exprs.extend(select.filter.iter().chain(select.group_exprs()));
                exprs.extend(select.late_exprs());
                exprs
            }
            Self::Compound(compound) => sort_exprs(&compound.order_by).collect(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Select(select) => select.exprs_mut(),
            Self::Compound(compound) => compound.order_by.iter_mut().map(|k| &mut k.expr).collect(),
        }
    }

    /// Its derived tables, or its parts.
    pub fn nested(&self) -> Vec<&Query> {
        match self {
            Self::Select(select) => {
                select.from.iter().flat_map(Relation::derived).map(|(_, query)| query).collect()
            }
            Self::Compound(compound) => compound.parts.iter().collect(),
        }
    }

    pub fn nested_mut(&mut self) -> Vec<&mut Query> {
        match self {
            Self::Select(select) => {
                select.from.as_mut().map(Relation::derived_mut).unwrap_or_default()
            }
            Self::Compound(compound) => compound.parts.iter_mut().collect(),
        }
    }

    /// Visits this query and every query inside it.
    pub fn walk_queries<'a>(&'a self, visit: &mut dyn FnMut(&'a Query)) {
        visit(self);
        for expr in self.exprs() {
            expr.walk(&mut |part| {
                if let ExprKind::Subquery { query, .. } = &part.kind {
                    query.walk_queries(visit);
                }
            });
        }
        for nested in self.nested() {
            nested.walk_queries(visit);
        }
    }

    /// Visits every expression at any depth.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.walk_queries(&mut |query| query.exprs().into_iter().for_each(|e| e.walk(visit)));
    }

    pub fn may_vary(&self) -> bool {
        self.exprs().into_iter().any(Expr::may_vary)
            || self.nested().into_iter().any(Query::may_vary)
    }
}

impl Relation {
    /// Its tables, from the left.
    pub fn sources(&self) -> Vec<SourceId> {
        match self {
            Self::Table(source) | Self::Derived { source, .. } | Self::JsonTable { source, .. } => {
                vec![*source]
            }
            Self::Join { left, right, .. } => [left.sources(), right.sources()].concat(),
        }
    }

    fn exprs(&self) -> Vec<&Expr> {
        match self {
            Self::Table(_) | Self::Derived { .. } => Vec::new(),
            Self::JsonTable { document, .. } => vec![document],
            Self::Join { left, right, on, .. } => {
                left.exprs().into_iter().chain(right.exprs()).chain(on).collect()
            }
        }
    }

    fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Table(_) | Self::Derived { .. } => Vec::new(),
            Self::JsonTable { document, .. } => vec![document],
            Self::Join { left, right, on, .. } => {
                left.exprs_mut().into_iter().chain(right.exprs_mut()).chain(on).collect()
            }
        }
    }

    /// Its derived tables, each with its query.
    pub fn derived(&self) -> Vec<(SourceId, &Query)> {
        match self {
            Self::Table(_) | Self::JsonTable { .. } => Vec::new(),
            Self::Derived { source, query } => vec![(*source, query)],
            Self::Join { left, right, .. } => [left.derived(), right.derived()].concat(),
        }
    }

    fn derived_mut(&mut self) -> Vec<&mut Query> {
        match self {
            Self::Table(_) | Self::JsonTable { .. } => Vec::new(),
            Self::Derived { query, .. } => vec![query],
            Self::Join { left, right, .. } => {
                left.derived_mut().into_iter().chain(right.derived_mut()).collect()
            }
        }
    }
}
