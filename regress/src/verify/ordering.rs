//! Whether a query block's `ORDER BY` and `GROUP BY` settle its rows.

use std::rc::Rc;

use costlab_probe::sql::{Token, tokens};
use sqlparser::ast::{
    Expr, Function, FunctionArg, FunctionArgExpr, FunctionArgumentClause, FunctionArguments,
    GroupByExpr, OrderByKind, Query, Select, SetExpr,
};
use sqlparser::dialect::MySqlDialect;
use sqlparser::parser::Parser;

use super::columns::{AGGREGATES, Columns, any_part, has_aggregate};
use super::dependence::Known;
use super::open_rows::parenthesized;
use crate::context::TableInfo;

const BASE_STACK_BYTES: usize = 1 << 20;
const STACK_BYTES_PER_TOKEN: usize = 256;
/// More than a server takes. The parser grows its own stack.
const MAX_DEPTH: usize = 50_000;

/// What is known of one query, apart from its subqueries.
pub(super) struct Block {
    pub limit: Option<Limit>,
    /// Whether rows that tie in its order are the same rows.
    pub has_total_order: bool,
    /// Whether it selects a column that can differ within a group, or lists values that can tie.
    pub has_loose_groups: bool,
    /// Whether it merges or orders rows by texts that need not identify them.
    pub chooses_spellings: bool,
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
        let limit = limit(sql);
        let parser = Parser::new(&MySqlDialect {}).with_recursion_limit(MAX_DEPTH);
        let parser = parser.try_with_sql(&with_standard_operators(sql));
        let Ok(query) = parser.and_then(|mut parser| parser.parse_query()) else {
            let has_loose_groups =
                tokens(sql).any(|token| token.is("GROUP") || token.is_any(&AGGREGATES));
            return Self {
                limit,
                has_total_order: false,
                has_loose_groups,
                chooses_spellings: true,
            };
        };
        let selects = selects(&query.body);
        let has_total_order = match (&*query.body, selects.first()) {
            (SetExpr::Select(select), _) => has_total_order(select, &query, tables),
            // What holds in the first member of a union says nothing about the others.
            (_, Some(first)) => {
                let columns = Columns::of_outputs(first);
                let order: Vec<_> = order_by(&query, &columns).collect();
                let by_order = Known::from(&columns, order);
                columns.stars.is_empty()
                    && columns.outputs.iter().all(|output| by_order.names(output))
            }
            (_, None) => false,
        };
        let has_loose_groups = selects.iter().any(|select| has_loose_groups(select, tables));
        let chooses_spellings = match &*query.body {
            SetExpr::Select(select) => chooses_spellings(select, &query, tables),
            _ => true,
        };
        Self { limit, has_total_order, has_loose_groups, chooses_spellings }
    }
}

/// sqlparser lacks some of MySQL's operators, and ranks others otherwise. Each is replaced by one
/// of its rank that says no more about the rows.
fn with_standard_operators(sql: &str) -> String {
    let tokens: Vec<Token> = tokens(sql).collect();
    let (mut text, mut copied) = (String::new(), 0);
    for (token, next) in tokens.iter().zip(&tokens[1.min(tokens.len())..]) {
        let is_doubled = token.text == next.text && token.end() == next.start;
        let (standard, end) = match token.text {
            _ if token.start < copied => continue,
            "|" if is_doubled => (" OR ", next.end()),
            "&" if is_doubled => (" AND ", next.end()),
            "!" if !next.is("=") => (" - ", token.end()),
            _ if token.is("XOR") => (" OR ", token.end()),
            _ if token.is("MOD") && !next.is("(") => (" % ", token.end()),
            _ => continue,
        };
        text.extend([&sql[copied..token.start], standard]);
        copied = end;
    }
    text + &sql[copied..]
}

fn chooses_spellings(select: &Select, query: &Query, tables: &[Rc<TableInfo>]) -> bool {
    let columns = Columns::of(select, tables);
    let order =
        Some(order_by(query, &columns).collect::<Vec<_>>()).filter(|order| !order.is_empty());
    let distinct = select.distinct.as_ref().map(|_| columns.outputs.clone());
    let keys = [groups(select, &columns), distinct, order];
    let is_loose = |key: Vec<&Expr>| {
        key.iter().any(|part| columns.reads_text(part)) && !Known::from(&columns, key).settles_row()
    };
    keys.into_iter().flatten().any(is_loose)
        || (select.distinct.is_some() && !columns.stars.is_empty())
        || columns.outputs.iter().any(|output| any_part(output, |part| columns.picks_text(part)))
}

fn has_total_order(select: &Select, query: &Query, tables: &[Rc<TableInfo>]) -> bool {
    let columns = Columns::of(select, tables);
    let order: Vec<_> = order_by(query, &columns).collect();
    let outputs = || columns.outputs.iter().copied();
    let by_order = Known::from(&columns, order.iter().copied());
    let groups = groups(select, &columns);

    // Rows that are merged have a place only if they agree on what they are ordered by.
    let is_placed = |merged: Known| order.iter().all(|item| merged.has(item));
    if select.distinct.is_some()
        && columns.stars.is_empty()
        && !is_placed(Known::from(&columns, outputs()))
    {
        return false;
    }
    let orders_outputs = by_order.has_stars() && outputs().all(|output| by_order.has(output));
    let Some(groups) = groups else { return orders_outputs || by_order.settles_row() };
    // The NULL of a total ties with that of a group.
    let has_totals =
        matches!(&select.group_by, GroupByExpr::Expressions(_, with) if !with.is_empty());
    let orders_groups = !has_totals && groups.iter().all(|group| by_order.has(group));
    is_placed(Known::in_group(&columns, groups)) && (orders_outputs || orders_groups)
}

fn has_loose_groups(select: &Select, tables: &[Rc<TableInfo>]) -> bool {
    let columns = Columns::of(select, tables);
    let Some(groups) = groups(select, &columns) else { return false };
    let lists_ties = |expr: &Expr| {
        let Expr::Function(function) = expr else { return false };
        ordered_list(function).is_some_and(|(values, order)| {
            let by_order = Known::from(&columns, groups.iter().copied().chain(order));
            !values.iter().all(|value| by_order.has(value))
        })
    };
    let by_group = Known::in_group(&columns, groups.iter().copied());
    !by_group.has_stars()
        || columns
            .outputs
            .iter()
            .any(|output| !by_group.has(output) || any_part(output, lists_ties))
}

/// The values and the order of `GROUP_CONCAT(values ORDER BY order)` and its kin.
fn ordered_list(function: &Function) -> Option<(Vec<&Expr>, Vec<&Expr>)> {
    let FunctionArguments::List(list) = &function.args else { return None };
    let values: Vec<_> = list
        .args
        .iter()
        .filter_map(|argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(value)) => Some(value),
            _ => None,
        })
        .collect();
    let order = list.clauses.iter().find_map(|clause| match clause {
        FunctionArgumentClause::OrderBy(order) => Some(order),
        _ => None,
    })?;
    let order = order.iter().map(|item| Columns::at_position(&item.expr, &values)).collect();
    Some((values, order))
}

/// What a `SELECT` groups by, if it groups.
fn groups<'a>(select: &'a Select, columns: &Columns<'a>) -> Option<Vec<&'a Expr>> {
    let GroupByExpr::Expressions(items, _) = &select.group_by else { return None };
    let mut late = columns.outputs.iter().copied().chain(&select.having);
    (!items.is_empty() || late.any(has_aggregate))
        .then(|| items.iter().map(|item| columns.grouped_by(item)).collect())
}

fn order_by<'a>(query: &'a Query, columns: &Columns<'a>) -> impl Iterator<Item = &'a Expr> {
    let items = match query.order_by.as_ref().map(|order| &order.kind) {
        Some(OrderByKind::Expressions(items)) => items.as_slice(),
        _ => &[],
    };
    items.iter().map(|item| columns.ordered_by(&item.expr))
}

/// Found among the tokens, so that it is known even of a query that the parser refuses.
fn limit(sql: &str) -> Option<Limit> {
    let tokens: Vec<Token> = tokens(sql).collect();
    let mut rest = tokens.as_slice();
    while let [first, after @ ..] = rest {
        if first.is_any(&["LIMIT", "FETCH"]) {
            let first_rows = match after {
                [count] => count.text.parse().ok(),
                [zero, comma, count] if zero.is("0") && comma.is(",") => count.text.parse().ok(),
                [count, offset, zero] if offset.is("OFFSET") && zero.is("0") => {
                    count.text.parse().ok()
                }
                _ => None,
            };
            return Some(Limit { first_rows });
        }
        rest = parenthesized(rest).map_or(after, |inside| &rest[inside.len() + 2..]);
    }
    None
}

/// The members of a union from the left, or the one `SELECT`.
fn selects(body: &SetExpr) -> Vec<&Select> {
    let (mut found, mut pending) = (Vec::new(), vec![body]);
    while let Some(body) = pending.pop() {
        match body {
            SetExpr::Select(select) => found.push(&**select),
            SetExpr::Query(query) => pending.push(&query.body),
            SetExpr::SetOperation { left, right, .. } => pending.extend([&**right, &**left]),
            _ => {}
        }
    }
    found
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
