//! Whole queries: WITH, set operations, and their ORDER BY and LIMIT.

use std::rc::Rc;

use sqlparser::ast::{self, SetExpr};

use super::binder::{Binder, refuse};
use super::expr::unsupported;
use super::operand::{Operand, Traits};
use super::scope::{Block, Item, Scope};
use super::unify;
use crate::catalog::same_name;
use crate::error::{Code, Error, Result};
use crate::query::{Compound, Limit, Output, Query, Relation, Select, SetOperator, Slot, SlotInfo};
use crate::sql::parse::Assignment;
use crate::value::DataType;

/// What a query's rows are for.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    Rows,
    /// Their order does not matter.
    Set,
    /// Its one value goes on into an expression.
    Scalar,
    /// They go into columns.
    Stored,
    Update(&'a [Assignment]),
}

impl Purpose<'_> {
    pub fn keeps_order(self) -> bool {
        matches!(self, Self::Rows | Self::Stored | Self::Update(_))
    }

    /// Whether a quotient comes out with its hidden decimals.
    pub fn keeps_decimals(self) -> bool {
        !matches!(self, Self::Rows | Self::Set)
    }
}

/// A query of a WITH clause, and through `earlier` the others that are in scope.
pub(super) struct NamedQuery {
    pub definition: ast::Cte,
    pub is_recursive: bool,
    pub earlier: Option<Rc<NamedQuery>>,
}

/// A query is worth this many levels of the nesting limit.
const QUERY_LEVELS: usize = 8;

fn limit(binder: &mut Binder, clause: Option<&ast::LimitClause>) -> Result<Option<Limit>> {
    let Some(clause) = clause else { return Ok(None) };
    let ast::LimitClause::LimitOffset { limit, offset, limit_by } = clause else {
        return Err(unsupported(clause));
    };
    refuse([(!limit_by.is_empty(), "LIMIT BY")])?;
    let mut number = |expr: &ast::Expr| {
        let count = binder.expr(expr)?.expr;
        let count = count
            .as_constant()
            .map_or(-1, |count| if count.is_null() { 0 } else { count.to_i128() });
        u64::try_from(count)
            .map_err(|_| Error::new(Code::WrongArguments, "LIMIT takes a count of rows"))
    };
    let offset = offset.as_ref().map_or(Ok(0), |offset| number(&offset.value))?;
    Ok(Some(Limit { offset, count: limit.as_ref().map_or(Ok(u64::MAX), number)? }))
}

impl Binder<'_> {
    pub fn query(&mut self, query: &ast::Query, purpose: Purpose) -> Result<Query> {
        // A statement reads a snapshot, so it needs none of the locks that it may ask for.
        let ast::Query {
            with,
            body,
            order_by,
            limit_clause,
            fetch: None,
            locks: _,
            for_clause: None,
            settings: None,
            format_clause: None,
            pipe_operators,
        } = query
        else {
            return Err(unsupported(query));
        };
        refuse([(!pipe_operators.is_empty(), "pipe operators")])?;
        let order_by = match order_by {
            None => &[][..],
            Some(ast::OrderBy { kind: ast::OrderByKind::Expressions(keys), interpolate: None }) => {
                keys
            }
            Some(other) => return Err(unsupported(other)),
        };
        let limit = limit(self, limit_clause.as_ref())?;
        let outer = self.named_queries.clone();
        with.iter().try_for_each(|with| self.declare(with))?;
        let bound = self.deeper(QUERY_LEVELS, |binder| binder.body(body, order_by, limit, purpose));
        self.named_queries = outer;
        bound
    }

    fn declare(&mut self, with: &ast::With) -> Result<()> {
        for (at, definition) in with.cte_tables.iter().enumerate() {
            let name = &definition.alias.name.value;
            if with.cte_tables[..at].iter().any(|other| same_name(&other.alias.name.value, name)) {
                return Err(Error::new(
                    Code::DuplicateQueryName,
                    format!("Duplicate query name '{name}' in WITH clause"),
                ));
            }
            let earlier = self.named_queries.take();
            self.named_queries = Some(Rc::new(NamedQuery {
                definition: definition.clone(),
                is_recursive: with.recursive,
                earlier,
            }));
        }
        Ok(())
    }

    fn body(
        &mut self,
        body: &SetExpr,
        order_by: &[ast::OrderByExpr],
        limit: Option<Limit>,
        purpose: Purpose,
    ) -> Result<Query> {
        let is_plain = order_by.is_empty() && limit.is_none();
        let query = match body {
            SetExpr::Select(select) => return self.select(select, order_by, limit, purpose),
            SetExpr::Query(inner) if is_plain => return self.query(inner, purpose),
            SetExpr::Query(inner) => self.query(inner, Purpose::Rows)?,
            _ => {
                let mut tree = self.set_operation(body)?;
                self.unify_parts(&mut tree)?;
                tree
            }
        };
        if is_plain { Ok(query) } else { self.ordered(query, order_by, limit) }
    }

    /// Binds a chain of set operators, leaving its parts with their own types.
    fn set_operation(&mut self, body: &SetExpr) -> Result<Query> {
        let (mut first, mut steps) = (body, Vec::new());
        while let SetExpr::SetOperation { left, op, set_quantifier, right } = first {
            let operator = match op {
                ast::SetOperator::Union => SetOperator::Union,
                ast::SetOperator::Intersect => SetOperator::Intersect,
                ast::SetOperator::Except | ast::SetOperator::Minus => SetOperator::Except,
            };
            let all = match set_quantifier {
                ast::SetQuantifier::All => true,
                ast::SetQuantifier::Distinct | ast::SetQuantifier::None => false,
                other => return Err(unsupported(other)),
            };
            steps.push((operator, all, &**right));
            first = left;
        }
        let changes = steps
            .windows(2)
            .filter(|pair| (pair[0].0, pair[0].1) != (pair[1].0, pair[1].1))
            .count();
        self.deeper(1 + changes, |binder| {
            let mut chain = binder.set_operand(first)?;
            for (operator, all, right) in steps.into_iter().rev() {
                let right = binder.set_operation(right)?;
                chain = binder.combine(chain, operator, all, right)?;
            }
            Ok(chain)
        })
    }

    fn set_operand(&mut self, body: &SetExpr) -> Result<Query> {
        match body {
            SetExpr::Select(select) => self.select(select, &[], None, Purpose::Set),
            SetExpr::Query(query) => self.query(query, Purpose::Set),
            SetExpr::Values(values) => {
                let mut rows = values.rows.iter();
                let mut chain = self.row_of_values(
                    rows.next().ok_or_else(|| unsupported(body))?.iter(),
                    Purpose::Set,
                )?;
                for row in rows {
                    let row = self.row_of_values(row.iter(), Purpose::Set)?;
                    chain = self.combine(chain, SetOperator::Union, true, row)?;
                }
                Ok(chain)
            }
            _ => Err(unsupported(body)),
        }
    }

    pub fn combine(
        &mut self,
        left: Query,
        operator: SetOperator,
        all: bool,
        right: Query,
    ) -> Result<Query> {
        if left.columns().len() != right.columns().len() {
            return Err(Error::new(
                Code::ColumnCountsDiffer,
                "The used SELECT statements have a different number of columns",
            ));
        }
        let mut compound = match left {
            // A UNION DISTINCT removes the duplicates of all the unions before it.
            Query::Compound(chain)
                if is_bare(&chain)
                    && chain.operator == operator
                    && (chain.all == all || (operator == SetOperator::Union && !all)) =>
            {
                chain
            }
            other => self.compound_of(other),
        };
        (compound.operator, compound.all) = (operator, all);
        compound.parts.push(right);
        Ok(Query::Compound(compound))
    }

    /// A UNION ALL of one part.
    fn compound_of(&mut self, first: Query) -> Box<Compound> {
        let copy = |slot: Slot| self.add_slot(self.slots[slot.0].clone(), self.traits[slot.0]);
        let columns = first.columns().into_iter().map(copy).collect();
        Box::new(Compound {
            operator: SetOperator::Union,
            all: true,
            parts: vec![first],
            columns,
            order_by: Vec::new(),
            limit: None,
        })
    }

    /// Gives every part the types that hold the values of them all.
    pub fn unify_parts(&mut self, tree: &mut Query) -> Result<()> {
        let (mut pending, mut leaves) = (vec![&*tree], Vec::new());
        while let Some(next) = pending.pop() {
            match next {
                Query::Compound(compound) if is_bare(compound) => {
                    pending.extend(compound.parts.iter().rev())
                }
                leaf => leaves.push(leaf.columns()),
            }
        }
        let common = |at: usize| {
            let operands: Vec<_> = leaves.iter().map(|columns| self.read(columns[at])).collect();
            unify::common_type(&operands, "UNION")
        };
        let types = (0..tree.columns().len()).map(common).collect::<Result<Vec<_>>>()?;
        self.retype(tree, &types)
    }

    /// Converts a query's columns to these types.
    pub fn retype(&mut self, query: &mut Query, types: &[(DataType, Traits)]) -> Result<()> {
        let differs = query
            .columns()
            .iter()
            .zip(types)
            .any(|(slot, (to, _))| self.slots[slot.0].data_type != *to);
        match query {
            Query::Compound(compound) if is_bare(compound) => {
                compound.parts.iter_mut().try_for_each(|part| self.retype(part, types))?;
                for part in &compound.parts {
                    for (column, own) in compound.columns.iter().zip(part.columns()) {
                        self.slots[column.0].nullable |= self.slots[own.0].nullable;
                    }
                }
            }
            Query::Compound(_) if differs => {
                let inner = std::mem::replace(query, Query::Select(Box::default()));
                *query = Query::Select(self.select_all_from(inner)?.into());
                return self.retype(query, types);
            }
            Query::Compound(_) => {}
            Query::Select(select) => {
                for (output, (to, _)) in select.outputs.iter_mut().zip(types) {
                    let expr = std::mem::replace(&mut output.expr, Operand::null().expr);
                    output.expr = self.conform(expr.into(), to);
                }
            }
        }
        for (slot, (to, traits)) in query.columns().into_iter().zip(types) {
            (self.slots[slot.0].data_type, self.traits[slot.0]) = (to.clone(), *traits);
            self.slots[slot.0].zerofill = None;
        }
        Ok(())
    }

    pub fn select_all_from(&mut self, query: Query) -> Result<Select> {
        let id = self.next_select_id();
        let source = self.derived_source("__ordered", &query)?;
        let slots = self.sources[source.0].slots.clone();
        let output = |slot: Slot| {
            let info = SlotInfo { column: None, ..self.slots[slot.0].clone() };
            Output { expr: self.read(slot).expr, slot: self.add_slot(info, self.traits[slot.0]) }
        };
        let outputs = slots.into_iter().map(output).collect();
        Ok(Select {
            id,
            from: Some(Relation::Derived { source, query }),
            outputs,
            ..Select::default()
        })
    }

    /// Sorts and cuts the finished rows of a query.
    pub fn ordered(
        &mut self,
        query: Query,
        order_by: &[ast::OrderByExpr],
        limit: Option<Limit>,
    ) -> Result<Query> {
        let mut compound = match query {
            Query::Compound(compound) if is_bare(&compound) => compound,
            other => self.compound_of(other),
        };
        let item = |&slot: &Slot| Item {
            name: self.slots[slot.0].name.clone(),
            operand: self.read(slot),
            has_aggregate: false,
        };
        let items = compound.columns.iter().map(item).collect();
        let scope = Scope { sources: Vec::new(), columns: compound.columns.clone() };
        compound.order_by =
            self.in_block(Block { scope, items, ..Block::default() }, |binder| {
                let keys = binder.order_by(order_by)?;
                if binder.block().aggregates.is_empty() {
                    Ok(keys)
                } else {
                    Err(super::aggregate::misplaced())
                }
            })?;
        compound.order_by.retain(|key| key.expr.as_constant().is_none());
        compound.limit = limit;
        Ok(Query::Compound(compound))
    }
}

fn is_bare(compound: &Compound) -> bool {
    compound.order_by.is_empty() && compound.limit.is_none()
}
