//! The clauses of one SELECT.

use sqlparser::ast::{self, SelectItem};

use super::binder::{Binder, refuse};
use super::expr::{unnested, unsupported};
use super::operand::{Operand, Traits, cast};
use super::query::Purpose;
use super::scope::{Block, Clause, Item, bare_column};
use crate::error::{Code, Error, Result};
use crate::function::{CastKind, Function};
use crate::query::{
    Expr, ExprKind, Limit, Output, Query, Select, SlotInfo, SortKey, SourceKind, SubqueryTest,
};
use crate::sql::parse::Assignment;
use crate::value::DataType;

pub(super) fn is_descending(key: &ast::OrderByExpr) -> Result<bool> {
    match (&key.options.sort, key.options.nulls_first, &key.with_fill) {
        (None | Some(ast::OrderBySort::Asc), None, None) => Ok(false),
        (Some(ast::OrderBySort::Desc), None, None) => Ok(true),
        _ => Err(unsupported(key)),
    }
}

/// The GROUP BY keys, once it is known that the block has no clause that would go unheeded.
fn checked_group_by(select: &ast::Select) -> Result<&[ast::Expr]> {
    let ast::Select {
        select_token: _,
        optimizer_hints: _,
        distinct: None | Some(ast::Distinct::All | ast::Distinct::Distinct),
        select_modifiers,
        top: None,
        top_before_distinct: _,
        projection: _,
        exclude: None,
        into: None,
        from: _,
        lateral_views,
        prewhere: None,
        selection: _,
        connect_by,
        group_by: ast::GroupByExpr::Expressions(keys, _),
        cluster_by,
        distribute_by,
        sort_by,
        having: _,
        named_window,
        qualify: None,
        window_before_qualify: _,
        value_table_mode: None,
        flavor: ast::SelectFlavor::Standard,
    } = select
    else {
        return Err(unsupported(select));
    };
    refuse([
        (!named_window.is_empty(), "window functions"),
        (
            select_modifiers.as_ref().is_some_and(|modifiers| modifiers.sql_calc_found_rows),
            "SQL_CALC_FOUND_ROWS",
        ),
        (!lateral_views.is_empty() || !connect_by.is_empty(), "LATERAL VIEW or CONNECT BY"),
        (
            !cluster_by.is_empty() || !distribute_by.is_empty() || !sort_by.is_empty(),
            "CLUSTER, DISTRIBUTE or SORT BY",
        ),
    ])?;
    Ok(keys)
}

impl Binder<'_> {
    /// Binds with a new innermost block.
    pub fn in_block<T>(
        &mut self,
        block: Block,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.blocks.push(block);
        let bound = bind(self);
        self.blocks.pop();
        bound
    }

    pub fn select(
        &mut self,
        select: &ast::Select,
        order_by: &[ast::OrderByExpr],
        limit: Option<Limit>,
        purpose: Purpose,
    ) -> Result<Query> {
        match &select.group_by {
            ast::GroupByExpr::Expressions(keys, modifiers) if !modifiers.is_empty() => {
                self.rollup(select, keys.len(), order_by, limit)
            }
            _ => self.select_level(select, order_by, limit, purpose, None),
        }
    }

    /// With `kept_keys`, the level of a ROLLUP that groups by only so many of its keys.
    pub fn select_level(
        &mut self,
        select: &ast::Select,
        order_by: &[ast::OrderByExpr],
        limit: Option<Limit>,
        purpose: Purpose,
        kept_keys: Option<usize>,
    ) -> Result<Query> {
        let group_by = checked_group_by(select)?;
        let mut bound = Select {
            id: self.next_select_id(),
            distinct: select.distinct == Some(ast::Distinct::Distinct),
            straight_join: select
                .select_modifiers
                .as_ref()
                .is_some_and(|modifiers| modifiers.straight_join),
            ..Select::default()
        };
        let sorts_outside = self.in_block(Block::default(), |binder| {
            bound.from = binder.from(&select.from)?;
            bound.hints = binder.hints(&select.optimizer_hints);
            match purpose {
                Purpose::Update(assignments) => binder.assignments(assignments)?,
                _ => binder.select_list(&select.projection)?,
            }
            bound.filter = binder.clause(Clause::Where, select.selection.as_ref())?;
            let mut groups = binder.group_by(group_by)?;
            bound.having = binder.clause(Clause::Having, select.having.as_ref())?;
            if let Some(kept) = kept_keys {
                binder.roll_up(&mut bound, &mut groups, kept)?;
            }
            let sorts_outside = binder.sorts_by_random_item(order_by);
            bound.order_by = match order_by {
                [] => groups
                    .iter()
                    .map(|key| SortKey { expr: key.clone().sort_key(), descending: false })
                    .collect(),
                _ if sorts_outside => Vec::new(),
                _ => binder.order_by(order_by)?,
            };
            bound.order_by.retain(|key| {
                key.expr.as_constant().is_none() && (limit.is_some() || purpose.keeps_order())
            });
            bound.group_by = groups.into_iter().map(Operand::settled).collect();
            bound.aggregates = std::mem::take(&mut binder.block().aggregates);
            let may_lack_a_row = bound.group_by.is_empty() && !bound.aggregates.is_empty();
            // MariaDB rounds the values that pass through a temporary table.
            let is_direct = !bound.distinct && bound.group_by.is_empty();
            bound.outputs = binder.outputs(purpose.keeps_decimals() && is_direct, may_lack_a_row);
            Ok(sorts_outside)
        })?;
        if sorts_outside {
            return self.ordered(Query::Select(bound.into()), order_by, limit);
        }
        Ok(Query::Select(Select { limit, ..bound }.into()))
    }

    /// A query of one row, as in VALUES.
    pub fn row_of_values<'a>(
        &mut self,
        exprs: impl Iterator<Item = &'a ast::Expr>,
        purpose: Purpose,
    ) -> Result<Query> {
        let id = self.next_select_id();
        self.in_block(Block::default(), |binder| {
            for expr in exprs {
                let name = match expr {
                    ast::Expr::Value(literal) => {
                        literal.clone().into_string().unwrap_or_else(|| expr.to_string())
                    }
                    _ => format!("{:.64}", expr.to_string()),
                };
                binder.add_item(name, expr)?;
            }
            Ok(Query::Select(
                Select {
                    id,
                    outputs: binder.outputs(purpose.keeps_decimals(), false),
                    ..Select::default()
                }
                .into(),
            ))
        })
    }

    fn clause(&mut self, clause: Clause, condition: Option<&ast::Expr>) -> Result<Option<Expr>> {
        self.block().clause = clause;
        condition.map(|condition| self.filter(condition)).transpose()
    }

    fn add_item(&mut self, name: String, expr: &ast::Expr) -> Result<()> {
        let aggregates = self.block().uses.aggregates;
        let operand = self.expr(expr)?;
        let block = self.block();
        block.items.push(Item { name, operand, has_aggregate: block.uses.aggregates > aggregates });
        Ok(())
    }

    fn select_list(&mut self, items: &[SelectItem]) -> Result<()> {
        self.block().clause = Clause::Select;
        let plain = ast::WildcardAdditionalOptions::default();
        for item in items {
            match item {
                SelectItem::ExprWithAlias { expr, alias } => {
                    self.add_item(alias.value.clone(), expr)?
                }
                SelectItem::UnnamedExpr(expr) => {
                    let name = match unnested(expr) {
                        ast::Expr::Identifier(name) => Some(name),
                        ast::Expr::CompoundIdentifier(path) => path.last(),
                        _ => None,
                    };
                    self.add_item(
                        name.map_or_else(|| expr.to_string(), |name| name.value.clone()),
                        expr,
                    )?;
                }
                SelectItem::Wildcard(options) if *options == plain => self.wildcard(None)?,
                SelectItem::QualifiedWildcard(
                    ast::SelectItemQualifiedWildcardKind::ObjectName(table),
                    options,
                ) if *options == plain => self.wildcard(Some(table))?,
                _ => return Err(unsupported(item)),
            }
        }
        Ok(())
    }

    /// UPDATE's SET, in place of a select list.
    fn assignments(&mut self, assignments: &[Assignment]) -> Result<()> {
        self.block().clause = Clause::Set;
        for Assignment { table, column, value } in assignments {
            let path: Vec<_> = table.iter().chain([column]).map(ast::Ident::new).collect();
            let slot = self.column_in(0, &path)?.ok_or_else(|| self.unknown_column(&path))?;
            if let Some((source, _)) = self.slots[slot.0].column
                && !matches!(self.sources[source.0].kind, SourceKind::Table(_))
            {
                let message = format!(
                    "The target table {} of the UPDATE is not updatable",
                    self.sources[source.0].alias
                );
                return Err(Error::new(Code::NotUpdatable, message));
            }
            let target = self.read(slot);
            let operand =
                value.as_ref().map(|value| self.expr(value)).transpose()?.map(|value| value.expr);
            let stored = operand.clone().map(|expr| Operand {
                expr: cast(expr, target.expr.data_type, CastKind::Store),
                ..target
            });
            self.assigned.push((slot, stored));
            let operand = operand.map_or(Operand::null(), Operand::from);
            self.block().items.push(Item { name: String::new(), operand, has_aggregate: false });
        }
        Ok(())
    }

    /// The operand that a bare number stands for, as in `ORDER BY 2`.
    pub fn by_position(
        &mut self,
        key: &ast::Expr,
        operands: &[Operand],
    ) -> Result<Option<Operand>> {
        self.position(key, operands.len())?.map(|at| self.copy(&operands[at])).transpose()
    }

    fn position(&self, key: &ast::Expr, count: usize) -> Result<Option<usize>> {
        let ast::Expr::Value(ast::ValueWithSpan { value: ast::Value::Number(text, _), .. }) =
            unnested(key)
        else {
            return Ok(None);
        };
        match text.parse::<usize>() {
            Ok(position) if (1..=count).contains(&position) => Ok(Some(position - 1)),
            Ok(_) => Err(self.unknown_column(&[ast::Ident::new(text)])),
            Err(_) => Ok(None),
        }
    }

    /// The entry of the select list that a whole key names, by position or by name.
    fn item_of(&self, key: &ast::Expr) -> Result<Option<usize>> {
        let level = self.blocks.len() - 1;
        match unnested(key) {
            ast::Expr::Identifier(name) => self.item_named(level, std::slice::from_ref(name)),
            other => self.position(other, self.blocks[level].items.len()),
        }
    }

    fn group_by(&mut self, keys: &[ast::Expr]) -> Result<Vec<Operand>> {
        self.block().clause = Clause::GroupBy;
        let (level, mut groups) = (self.blocks.len() - 1, Vec::new());
        for key in keys {
            // A table's column comes before an alias of the same name.
            let is_column = matches!(unnested(key), ast::Expr::Identifier(name)
                if matches!(self.column_in(level, std::slice::from_ref(name)), Ok(Some(_))));
            let operand = match self.item_of(key)?.filter(|_| !is_column) {
                Some(at) => self.use_item(level, at)?,
                None => self.expr(key)?,
            };
            self.block().grouped.extend(bare_column(&operand));
            groups.push(operand);
        }
        Ok(groups)
    }

    pub fn order_by(&mut self, keys: &[ast::OrderByExpr]) -> Result<Vec<SortKey>> {
        self.block().clause = Clause::OrderBy;
        let bind = |key: &ast::OrderByExpr| {
            let operand = match self.item_of(&key.expr)? {
                Some(at) => self.use_item(self.blocks.len() - 1, at)?,
                None => self.expr(&key.expr)?,
            };
            Ok(SortKey { expr: operand.sort_key(), descending: is_descending(key)? })
        };
        keys.iter().map(bind).collect()
    }

    /// A copy of `RAND() AS r` would have another value, so `ORDER BY r` sorts the finished rows.
    fn sorts_by_random_item(&self, keys: &[ast::OrderByExpr]) -> bool {
        let items = &self.blocks[self.blocks.len() - 1].items;
        keys.iter().any(|key| matches!(self.item_of(&key.expr), Ok(Some(at)) if items[at].operand.expr.may_vary()))
    }

    /// With `is_raw`, quotients and bit literals stay what they are inside an expression.
    /// With `may_lack_a_row`, the block aggregates and has no GROUP BY, so any column can be NULL.
    fn outputs(&mut self, is_raw: bool, may_lack_a_row: bool) -> Vec<Output> {
        let items = std::mem::take(&mut self.block().items);
        let output = |Item { name, operand, .. }| {
            let Operand { mut expr, traits } = if is_raw { operand } else { operand.settle() };
            if expr.data_type.is_bit_literal() && !is_raw {
                expr.data_type = DataType::varbinary(expr.data_type.max_chars());
            }
            let nullable = self.may_be_null(&expr, may_lack_a_row);
            let info = SlotInfo {
                name,
                data_type: expr.data_type.clone(),
                nullable,
                column: None,
                zerofill: traits.zerofill,
            };
            Output { expr, slot: self.add_slot(info, Traits { is_extracted: false, ..traits }) }
        };
        items.into_iter().map(output).collect()
    }

    /// It errs toward true, which costs only an optimization.
    fn may_be_null(&self, expr: &Expr, may_lack_a_row: bool) -> bool {
        let block = &self.blocks[self.blocks.len() - 1];
        let is_nullable = |expr: &Expr| self.may_be_null(expr, may_lack_a_row);
        match &expr.kind {
            ExprKind::Const(value) => value.is_null(),
            ExprKind::Slot(slot) => {
                let SlotInfo { nullable, column, .. } = self.slots[slot.0];
                let is_present = |source| {
                    block.scope.sources.contains(&source) && !block.optional.contains(&source)
                };
                nullable || column.is_some_and(|(source, _)| may_lack_a_row || !is_present(source))
            }
            ExprKind::IsNull(_) | ExprKind::Subquery { test: SubqueryTest::Exists, .. } => false,
            ExprKind::Coalesce(choices) => choices.iter().all(is_nullable),
            ExprKind::Case { branches, otherwise } => {
                is_nullable(otherwise) || branches.iter().any(|(_, then)| is_nullable(then))
            }
            ExprKind::Compare { .. }
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Not(_)
            | ExprKind::InList { has_null: false, .. }
            | ExprKind::Call {
                function: Function::Add | Function::Subtract | Function::Multiply,
                ..
            } => expr.children().into_iter().any(is_nullable),
            _ => true,
        }
    }
}
