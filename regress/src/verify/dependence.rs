//! Functional dependence: what else rows agree on, once they agree on some expressions.
//!
//! They agree on what the conditions make equal to those, on all columns of a table once they do
//! on a unique key of it, and on what is computed from such columns. Text agrees as its collation
//! sees it, so 'x' may stand beside 'X'.

use std::collections::HashSet;
use std::ops::ControlFlow;

use sqlparser::ast::{Expr, Query, Visit, Visitor};

use super::columns::{Columns, Source, column_name, is_aggregate, is_call};

/// Functions that tell apart texts that a collation does not.
#[rustfmt::skip]
pub(super) const SPELLING: [&str; 13] = [
    "ASCII", "BIT_LENGTH", "CHAR_LENGTH", "CRC32", "HEX", "LENGTH", "MD5", "OCTET_LENGTH", "ORD",
    "SHA", "SHA1", "SHA2", "TO_BASE64",
];
/// Deeper parts of an expression are not looked up by their text, which would take quadratic time.
const SPELLED_DEPTH: usize = 8;

pub(super) struct Known<'a> {
    columns: &'a Columns<'a>,
    keys: HashSet<String>,
    /// Whether the rows are those of one group, which has one value of each aggregate.
    is_group: bool,
}

impl<'a> Known<'a> {
    pub fn from(columns: &'a Columns<'a>, given: impl IntoIterator<Item = &'a Expr>) -> Self {
        let keys = given.into_iter().map(|item| columns.key(item)).collect();
        let mut known = Self { columns, keys, is_group: false };
        loop {
            let before = known.keys.len();
            for rule in &columns.rules {
                if !known.keys.contains(&rule.to)
                    && rule.guards.iter().all(|guard| known.keys.contains(guard))
                    && rule.from.is_none_or(|from| known.has(from))
                {
                    known.keys.insert(rule.to.clone());
                }
            }
            for source in &columns.sources {
                if let Some(table) = source.table.filter(|_| known.settles(source)) {
                    known.keys.extend(table.columns.iter().map(|column| source.key(column)));
                }
            }
            if known.keys.len() == before {
                return known;
            }
        }
    }

    pub fn in_group(columns: &'a Columns<'a>, groups: impl IntoIterator<Item = &'a Expr>) -> Self {
        Self { is_group: true, ..Self::from(columns, groups) }
    }

    /// Whether it is known as a whole, and not only by its parts.
    pub fn names(&self, expression: &Expr) -> bool {
        self.keys.contains(&self.columns.key(expression))
    }

    pub fn has(&self, expression: &Expr) -> bool {
        let mut reader = Reader { known: self, path: Vec::new(), subqueries: 0 };
        expression.visit(&mut reader).is_continue()
    }

    /// Whether it has all that the select list's stars stand for.
    pub fn has_stars(&self) -> bool {
        self.columns.stars.iter().all(|star| {
            let is_meant =
                |source: &&Source| star.as_ref().is_none_or(|alias| *alias == source.alias);
            self.columns.sources.iter().filter(is_meant).all(|source| self.settles(source))
        })
    }

    /// Whether it leaves only one row of each table.
    pub fn settles_row(&self) -> bool {
        self.columns.sources.iter().all(|source| self.settles(source))
    }

    fn settles(&self, source: &Source) -> bool {
        let indexes = source.table.into_iter().flat_map(|table| table.indexes.values());
        indexes
            .filter(|index| index.identifies_row)
            .any(|index| index.columns.iter().all(|column| self.keys.contains(&source.key(column))))
    }
}

/// What is asked of the columns in a part of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Nothing,
    Equal,
    Identical,
}

/// Breaks at the first part of an expression that is not known.
struct Reader<'a> {
    known: &'a Known<'a>,
    /// For each expression around the current one.
    path: Vec<Need>,
    subqueries: usize,
}

impl Reader<'_> {
    /// What is asked inside `expr`, or `None` if it is not known.
    fn read(&self, expr: &Expr, need: Need) -> Option<Need> {
        let (known, columns) = (self.known, self.known.columns);
        if column_name(expr).is_some() {
            let is_known = match (columns.source_of(expr), need) {
                (Some(source), Need::Identical) if columns.is_text(expr) != Some(false) => {
                    known.settles(&columns.sources[source])
                }
                (Some(_), _) => known.names(expr),
                // It is the subquery's own, unless a derived table could have it.
                (None, _) if self.subqueries > 0 && matches!(expr, Expr::CompoundIdentifier(_)) => {
                    true
                }
                (None, _)
                    if self.subqueries > 0
                        && columns.sources.iter().all(|it| it.table.is_some()) =>
                {
                    true
                }
                (None, Need::Identical) => false,
                (None, _) => {
                    known.names(expr) || columns.aliased(expr).is_some_and(|it| known.names(it))
                }
            };
            return is_known.then_some(need);
        }
        let is_own = self.subqueries == 0;
        match expr {
            _ if is_own
                && need == Need::Equal
                && self.path.len() < SPELLED_DEPTH
                && known.names(expr) =>
            {
                Some(Need::Nothing)
            }
            _ if need == Need::Identical && columns.picks_text(expr) => None,
            _ if is_own && is_aggregate(expr) => known.is_group.then_some(Need::Nothing),
            Expr::Function(function) if is_own && function.over.is_some() => {
                known.is_group.then_some(need)
            }
            _ if is_call(expr, &SPELLING) => Some(Need::Identical),
            _ => Some(need),
        }
    }
}

impl Visitor for Reader<'_> {
    type Break = ();

    fn pre_visit_query(&mut self, _: &Query) -> ControlFlow<()> {
        self.subqueries += 1;
        ControlFlow::Continue(())
    }

    fn post_visit_query(&mut self, _: &Query) -> ControlFlow<()> {
        self.subqueries -= 1;
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<()> {
        let inside = match self.path.last().copied().unwrap_or(Need::Equal) {
            Need::Nothing => Some(Need::Nothing),
            need => self.read(expr, need),
        };
        self.path.extend(inside);
        if inside.is_some() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn post_visit_expr(&mut self, _: &Expr) -> ControlFlow<()> {
        self.path.pop();
        ControlFlow::Continue(())
    }
}
