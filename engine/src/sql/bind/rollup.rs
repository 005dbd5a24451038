//! `GROUP BY ... WITH ROLLUP`, as a UNION ALL with one SELECT for each level of totals.
//!
//! After its own columns, each level puts out two for every key: whether the row totals over that
//! key, and the key. Sorting by them puts each total after the rows that it sums.

use sqlparser::ast;

use super::binder::{Binder, refuse};
use super::fold;
use super::operand::Operand;
use super::query::Purpose;
use super::scope::Item;
use crate::error::{Code, Error, Result};
use crate::query::{Expr, ExprKind, Limit, Query, Select, SetOperator, SortKey};
use crate::value::Value;

impl Binder<'_> {
    pub fn rollup(
        &mut self,
        select: &ast::Select,
        keys: usize,
        order_by: &[ast::OrderByExpr],
        limit: Option<Limit>,
    ) -> Result<Query> {
        if !order_by.is_empty() {
            return Err(Error::new(
                Code::WrongUsage,
                "Incorrect usage of CUBE/ROLLUP and ORDER BY",
            ));
        }
        refuse([(select.distinct == Some(ast::Distinct::Distinct), "DISTINCT with ROLLUP")])?;
        let mut levels = self.select_level(select, &[], None, Purpose::Set, Some(keys))?;
        for kept in (0..keys).rev() {
            let level = self.select_level(select, &[], None, Purpose::Set, Some(kept))?;
            levels = self.combine(levels, SetOperator::Union, true, level)?;
        }
        self.unify_parts(&mut levels)?;

        let mut sorted = self.select_all_from(levels)?;
        let hidden = sorted.outputs.split_off(sorted.outputs.len() - 2 * keys);
        let order_by =
            hidden.into_iter().map(|output| SortKey { expr: output.expr, descending: false });
        Ok(Query::Select(Select { order_by: order_by.collect(), limit, ..sorted }.into()))
    }

    /// Makes the innermost block the level that groups by its first `kept` keys.
    pub fn roll_up(
        &mut self,
        select: &mut Select,
        keys: &mut Vec<Operand>,
        kept: usize,
    ) -> Result<()> {
        let all: Vec<_> = keys.iter().map(|key| key.expr.clone()).collect();
        let (grouped, totalled) = all.split_at(kept);
        let items = self.block().items.iter_mut().map(|item| &mut item.operand.expr);
        for expr in items.chain(&mut select.having) {
            blank_out(expr, grouped, totalled)?;
        }
        let mut repeated = select.filter.iter().chain(keys.iter().map(|key| &key.expr));
        refuse([(repeated.any(Expr::may_vary), "random conditions or keys with ROLLUP")])?;

        for (at, key) in keys.iter().enumerate() {
            let mut key = key.clone().sort_key();
            if at >= kept {
                key.kind = ExprKind::Const(Value::Null);
            }
            let item = |expr: Expr| Item {
                name: String::new(),
                operand: expr.into(),
                has_aggregate: false,
            };
            self.block().items.extend([fold::truth(Some(at >= kept)), key].map(item));
        }
        keys.truncate(kept);
        if kept == 0 {
            // No rows have no grand total.
            let has_rows = self.count_rows();
            select.having = Some(fold::and(select.having.take().into_iter().chain([has_rows])));
        }
        Ok(())
    }
}

/// Puts NULL wherever an expression has a key that is totalled over, outside those that are not.
fn blank_out(expr: &mut Expr, grouped: &[Expr], totalled: &[Expr]) -> Result<()> {
    refuse([(
        matches!(expr.kind, ExprKind::Subquery { .. }),
        "subqueries over the rows of a ROLLUP",
    )])?;
    if grouped.contains(expr) {
        return Ok(());
    }
    if expr.as_constant().is_none() && totalled.contains(expr) {
        expr.kind = ExprKind::Const(Value::Null);
    }
    expr.children_mut().into_iter().try_for_each(|child| blank_out(child, grouped, totalled))
}
