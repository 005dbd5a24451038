//! Subqueries in expressions.

use std::sync::Arc;

use sqlparser::ast;

use super::binder::{Binder, refuse};
use super::compare::{common_decimals, domain, is_wide, rounded, wide_subquery, wrong_width};
use super::fold;
use super::operand::{Operand, Traits};
use super::query::Purpose;
use crate::error::{Error, Result};
use crate::query::{CompareOp, Expr, ExprKind, Query, SubqueryTest};
use crate::value::{Comparison, DataType};

fn first_id(query: &Query) -> u32 {
    match query {
        Query::Select(select) => select.id,
        Query::Compound(compound) => compound.parts.first().map_or(0, first_id),
    }
}

fn subquery(
    test: SubqueryTest,
    operands: Vec<(Expr, Comparison)>,
    query: Query,
    data_type: DataType,
) -> Expr {
    let kind = ExprKind::Subquery { id: first_id(&query), test, operands, query: Arc::new(query) };
    Expr { kind, data_type }
}

impl Binder<'_> {
    fn inner_query(&mut self, query: &ast::Query, purpose: Purpose) -> Result<Query> {
        refuse([(self.inserted_row.is_some(), "subqueries in an expression over a single row")])?;
        self.query(query, purpose)
    }

    pub fn scalar_subquery(&mut self, query: &ast::Query) -> Result<Operand> {
        let query = self.inner_query(query, Purpose::Scalar)?;
        let [column] = query.columns()[..] else { return Err(wrong_width(1)) };
        let Operand { expr, traits } = self.read(column);
        let expr = subquery(SubqueryTest::Scalar, Vec::new(), query, expr.data_type);
        Ok(Operand { expr, traits: Traits { zerofill: None, ..traits } }.plain_text())
    }

    pub fn exists(&mut self, query: &ast::Query) -> Result<Expr> {
        let query = self.inner_query(query, Purpose::Set)?;
        Ok(subquery(SubqueryTest::Exists, Vec::new(), query, DataType::BOOLEAN))
    }

    /// `left op ANY (query)`, or with `all`, `NOT (left negated-op ANY (query))`.
    pub fn quantified(
        &mut self,
        left: &ast::Expr,
        op: CompareOp,
        all: bool,
        query: &ast::Expr,
    ) -> Result<Expr> {
        let (ast::Expr::Subquery(query), Some(negated)) = (query, op.negated()) else {
            return Err(Error::unsupported("this form of ANY or ALL"));
        };
        let any =
            self.test_subquery(left, SubqueryTest::Any(if all { negated } else { op }), query)?;
        Ok(fold::not_if(all, any))
    }

    pub fn test_subquery(
        &mut self,
        left: &ast::Expr,
        test: SubqueryTest,
        query: &ast::Query,
    ) -> Result<Expr> {
        if is_wide(left) {
            return Err(wide_subquery());
        }
        let row = self.row(left)?;
        let mut query = self.inner_query(query, Purpose::Set)?;
        if row.len() > 1 && matches!(test, SubqueryTest::Any(op) if op != CompareOp::Eq) {
            return Err(wrong_width(1));
        }
        if query.columns().len() != row.len() {
            return Err(wrong_width(row.len()));
        }
        let (mut operands, mut types, mut roundings) = (Vec::new(), Vec::new(), Vec::new());
        for (operand, column) in row.into_iter().zip(query.columns()) {
            let column = self.read(column);
            let comparison = domain(&operand, &column, "=")?;
            let traits = column.traits;
            let decimals = common_decimals(comparison, &operand, &column);
            let [operand, column] = [operand, column]
                .map(|side| decimals.into_iter().fold(self.comparable(side, comparison), rounded));
            roundings.extend(decimals.map(|decimals| (operands.len(), decimals)));
            types.push((column.data_type, traits));
            operands.push((operand, comparison));
        }
        if !roundings.is_empty() && matches!(query, Query::Compound(_)) {
            query = Query::Select(self.select_all_from(query)?.into());
        }
        self.retype(&mut query, &types)?;
        if let Query::Select(select) = &mut query {
            for (at, decimals) in roundings {
                select.outputs[at].expr = rounded(select.outputs[at].expr.clone(), decimals);
            }
        }
        Ok(subquery(test, operands, query, DataType::BOOLEAN))
    }
}
