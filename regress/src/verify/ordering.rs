//! Whether a query block's `ORDER BY` and `GROUP BY` settle its rows.
//!
//! Both are questions of functional dependence. Knowing some columns, one knows those that the
//! conditions make equal to them, and all columns of a table once a unique key of it is known.

use std::collections::HashSet;
use std::rc::Rc;

use costlab_probe::sql::{Token, tokens};
use sqlparser::ast::{
    BinaryOperator, Expr, GroupByExpr, JoinConstraint, JoinOperator, OrderByKind, Query, Select,
    SelectItem, SetExpr, TableFactor, TableWithJoins,
};
use sqlparser::dialect::MySqlDialect;
use sqlparser::parser::Parser;

use super::open_rows::parenthesized;
use crate::context::TableInfo;

const AGGREGATES: [&str; 5] = ["AVG", "COUNT", "MAX", "MIN", "SUM"];
const BASE_STACK_BYTES: usize = 1 << 20;
const STACK_BYTES_PER_TOKEN: usize = 256;

/// What is known of one `SELECT`, apart from its subqueries.
pub(super) struct Block {
    pub limit: Option<Limit>,
    /// Whether rows that tie in its order are the same rows.
    pub has_total_order: bool,
    /// Whether it selects a column that can differ within a group.
    pub has_loose_groups: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Limit {
    /// `None` if there is an offset, or the count is not a plain number.
    first_rows: Option<u64>,
}

impl Limit {
    pub fn may_have_cut(self, rows: u64) -> bool {
        self.first_rows.is_none_or(|limit| rows >= limit)
    }
}

impl Block {
    pub fn read(sql: &str, tables: &[Rc<TableInfo>]) -> Self {
        // A chain of ORs is a tree as deep as it is long, which sqlparser drops by recursion.
        let stack_bytes = BASE_STACK_BYTES + tokens(sql).count() * STACK_BYTES_PER_TOKEN;
        stacker::maybe_grow(stack_bytes, stack_bytes, || Self::parse(sql, tables))
    }

    fn parse(sql: &str, tables: &[Rc<TableInfo>]) -> Self {
        let unknown = Self { limit: limit(sql), has_total_order: false, has_loose_groups: false };
        let parser = Parser::new(&MySqlDialect {}).try_with_sql(sql);
        let Ok(query) = parser.and_then(|mut parser| parser.parse_query()) else { return unknown };
        let Some(select) = first_select(&query.body) else { return unknown };
        let is_compound = !matches!(*query.body, SetExpr::Select(_));
        let columns = Columns::of(select, tables, is_compound);
        let outputs = || columns.outputs.iter().copied();

        let by_order = columns.known_from(order_by(&query));
        let orders_outputs = !columns.has_star && columns.are_known(outputs(), &by_order);
        if is_compound {
            return Self { has_total_order: orders_outputs, ..unknown };
        }
        let groups = match &select.group_by {
            GroupByExpr::Expressions(groups, _) => groups.as_slice(),
            GroupByExpr::All(_) => &[],
        };
        if groups.is_empty() && !outputs().any(is_aggregate) {
            return Self {
                has_total_order: orders_outputs || columns.settle_row(&by_order),
                ..unknown
            };
        }
        let by_group = columns.known_from(groups.iter());
        let bare_columns = outputs().filter(|output| is_column(output));
        Self {
            has_total_order: orders_outputs || columns.are_known(groups, &by_order),
            has_loose_groups: !columns.are_known(bare_columns, &by_group)
                || (columns.has_star && !columns.settle_row(&by_group)),
            ..unknown
        }
    }
}

/// Found among the tokens, so that it is known even of a query that the parser refuses.
fn limit(sql: &str) -> Option<Limit> {
    let tokens: Vec<Token> = tokens(sql).collect();
    let mut rest = tokens.as_slice();
    while let [first, after @ ..] = rest {
        if first.is_any(&["LIMIT", "FETCH"]) {
            let first_rows = match after {
                [count] => count.text.parse().ok(),
                _ => None,
            };
            return Some(Limit { first_rows });
        }
        rest = parenthesized(rest).map_or(after, |inside| &rest[inside.len() + 2..]);
    }
    None
}

fn first_select(body: &SetExpr) -> Option<&Select> {
    match body {
        SetExpr::Select(select) => Some(select),
        SetExpr::Query(query) => first_select(&query.body),
        SetExpr::SetOperation { left, .. } => first_select(left),
        _ => None,
    }
}

fn order_by(query: &Query) -> impl Iterator<Item = &Expr> {
    let items = match query.order_by.as_ref().map(|order| &order.kind) {
        Some(OrderByKind::Expressions(items)) => items.as_slice(),
        _ => &[],
    };
    items.iter().map(|item| &item.expr)
}

fn is_column(expression: &Expr) -> bool {
    matches!(expression, Expr::Identifier(_) | Expr::CompoundIdentifier(_))
}

fn is_aggregate(expression: &Expr) -> bool {
    matches!(expression, Expr::Function(function) if function.over.is_none()
        && AGGREGATES.iter().any(|name| function.name.to_string().eq_ignore_ascii_case(name)))
}

/// A table in the FROM clause.
struct Source<'a> {
    alias: String,
    /// `None` for a derived table.
    table: Option<&'a TableInfo>,
}

impl Source<'_> {
    fn key(&self, column: &str) -> String {
        format!("{}.{}", self.alias, column.to_lowercase())
    }

    fn has(&self, column: &str) -> bool {
        self.table
            .is_some_and(|table| table.columns.iter().any(|it| it.eq_ignore_ascii_case(column)))
    }

    fn is_settled(&self, known: &HashSet<String>) -> bool {
        let indexes = self.table.into_iter().flat_map(|table| table.indexes.values());
        indexes
            .filter(|index| index.identifies_row)
            .any(|index| index.columns.iter().all(|column| known.contains(&self.key(column))))
    }
}

/// The columns of a block, and what ties them together.
#[derive(Default)]
struct Columns<'a> {
    sources: Vec<Source<'a>>,
    /// The select list, without stars.
    outputs: Vec<&'a Expr>,
    has_star: bool,
    /// The name of each output that has one of its own.
    aliases: Vec<(String, usize)>,
    equalities: Vec<(&'a Expr, &'a Expr)>,
    /// The columns of `USING`, which are equal in all tables that have them.
    shared: Vec<String>,
}

impl<'a> Columns<'a> {
    fn of(select: &'a Select, tables: &'a [Rc<TableInfo>], is_compound: bool) -> Self {
        let mut columns = Self::default();
        for item in &select.projection {
            if let SelectItem::ExprWithAlias { alias, .. } = item {
                columns.aliases.push((alias.value.to_lowercase(), columns.outputs.len()));
            }
            if let SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } = item {
                columns.outputs.push(expr);
            }
        }
        columns.has_star = columns.outputs.len() < select.projection.len();
        for joined in &select.from {
            columns.add_join(joined, tables);
        }
        if is_compound {
            // What holds in the first member of a union says nothing about the others.
            columns.equalities.clear();
            columns.shared.clear();
        } else if let Some(condition) = &select.selection {
            columns.add_condition(condition);
        }
        columns
    }

    fn add_join(&mut self, joined: &'a TableWithJoins, tables: &'a [Rc<TableInfo>]) {
        use JoinOperator::{CrossJoin, Inner, Join, Left, LeftOuter, StraightJoin};
        self.add_source(&joined.relation, tables);
        for join in &joined.joins {
            self.add_source(&join.relation, tables);
            match &join.join_operator {
                Join(on) | Inner(on) | CrossJoin(on) | StraightJoin(on) | Left(on)
                | LeftOuter(on) => match on {
                    JoinConstraint::On(condition) => self.add_condition(condition),
                    JoinConstraint::Using(names) => self.shared.extend(names.iter().map(unquoted)),
                    _ => {}
                },
                _ => {}
            }
        }
    }

    fn add_source(&mut self, factor: &'a TableFactor, tables: &'a [Rc<TableInfo>]) {
        match factor {
            TableFactor::Table { name, alias, .. } => {
                let name = unquoted(name);
                let own_name = name.rsplit('.').next().unwrap_or_default();
                let alias =
                    alias.as_ref().map_or(own_name, |alias| &alias.name.value).to_lowercase();
                let named =
                    |name: &str| tables.iter().find(|table| table.name.eq_ignore_ascii_case(name));
                let table = named(&name).or_else(|| named(own_name)).map(Rc::as_ref);
                self.sources.push(Source { alias, table });
            }
            TableFactor::NestedJoin { table_with_joins, .. } => {
                self.add_join(table_with_joins, tables)
            }
            _ => self.sources.push(Source { alias: String::new(), table: None }),
        }
    }

    fn add_condition(&mut self, condition: &'a Expr) {
        let mut pending = vec![condition];
        while let Some(condition) = pending.pop() {
            match condition {
                Expr::Nested(inner) => pending.push(inner),
                Expr::BinaryOp { left, op: BinaryOperator::And, right } => {
                    pending.extend([&**left, &**right])
                }
                Expr::BinaryOp { left, op: BinaryOperator::Eq, right } => {
                    self.equalities.push((left, right))
                }
                _ => {}
            }
        }
    }

    fn are_known<'e>(
        &self,
        items: impl IntoIterator<Item = &'e Expr>,
        known: &HashSet<String>,
    ) -> bool {
        items.into_iter().all(|item| known.contains(&self.key(self.resolve(item))))
    }

    /// Whether `known` leaves only one row of each table.
    fn settle_row(&self, known: &HashSet<String>) -> bool {
        self.sources.iter().all(|source| source.is_settled(known))
    }

    /// One spelling for an expression: `alias.column` for a column of a known table.
    fn key(&self, expression: &Expr) -> String {
        match expression {
            Expr::Nested(inner) => self.key(inner),
            Expr::Identifier(name) => {
                match self.sources.iter().find(|source| source.has(&name.value)) {
                    Some(source) => source.key(&name.value),
                    None => name.value.to_lowercase(),
                }
            }
            Expr::CompoundIdentifier(parts) if parts.len() >= 2 => {
                let [table, column] = [2, 1].map(|back| &parts[parts.len() - back].value);
                format!("{table}.{column}").to_lowercase()
            }
            other => other.to_string().to_lowercase(),
        }
    }

    /// `ORDER BY` and `GROUP BY` can name an output by its alias or its position.
    fn resolve<'e>(&'e self, item: &'e Expr) -> &'e Expr {
        let position = match item {
            Expr::Identifier(name) => {
                let is_named =
                    |(alias, _): &&(String, usize)| alias.eq_ignore_ascii_case(&name.value);
                self.aliases.iter().find(is_named).map(|&(_, position)| position)
            }
            Expr::Value(number) => {
                number.to_string().parse::<usize>().ok().and_then(|n| n.checked_sub(1))
            }
            _ => None,
        };
        position.and_then(|position| self.outputs.get(position).copied()).unwrap_or(item)
    }

    /// Every expression that has one value wherever all of `given` have.
    fn known_from<'e>(&'e self, given: impl Iterator<Item = &'e Expr>) -> HashSet<String> {
        let mut known: HashSet<String> = given.map(|item| self.key(self.resolve(item))).collect();
        let sides = self.equalities.iter().flat_map(|&(left, right)| [left, right]);
        let constants = sides.filter(|side| matches!(side, Expr::Value(_) | Expr::TypedString(_)));
        known.extend(constants.map(|constant| self.key(constant)));

        let mut equal_sets: Vec<Vec<String>> = self
            .equalities
            .iter()
            .map(|(left, right)| vec![self.key(left), self.key(right)])
            .collect();
        equal_sets.extend(self.shared.iter().map(|column| {
            let holders = self.sources.iter().filter(|source| source.has(column));
            holders.map(|source| source.key(column)).collect()
        }));
        loop {
            let before = known.len();
            for set in &equal_sets {
                if set.iter().any(|key| known.contains(key)) {
                    known.extend(set.iter().cloned());
                }
            }
            for source in &self.sources {
                if let Some(table) = source.table.filter(|_| source.is_settled(&known)) {
                    known.extend(table.columns.iter().map(|column| source.key(column)));
                }
            }
            if known.len() == before {
                return known;
            }
        }
    }
}

fn unquoted(name: &sqlparser::ast::ObjectName) -> String {
    let parts = name.0.iter().filter_map(|part| Some(part.as_ident()?.value.as_str()));
    parts.collect::<Vec<_>>().join(".")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_chain_of_ors_does_not_overflow_the_stack() {
        let chain = vec!["a"; 30_000].join(" OR ");
        let block = Block::read(&format!("SELECT {chain} FROM t WHERE {chain} ORDER BY 1"), &[]);
        assert!(block.has_total_order);
    }
}
