//! The tables and outputs of one `SELECT`, and the equalities that tie their columns together.

use std::ops::{ControlFlow, Range};
use std::rc::Rc;

use sqlparser::ast::{
    BinaryOperator, Expr, JoinConstraint, JoinOperator, ObjectName, Query, Select, SelectItem,
    SelectItemQualifiedWildcardKind, TableFactor, TableWithJoins, Value, Visit, Visitor,
    visit_expressions,
};

use crate::context::TableInfo;

#[rustfmt::skip]
pub(super) const AGGREGATES: [&str; 18] = [
    "AVG", "BIT_AND", "BIT_OR", "BIT_XOR", "COUNT", "GROUP_CONCAT", "JSON_ARRAYAGG",
    "JSON_OBJECTAGG", "MAX", "MIN", "STD", "STDDEV", "STDDEV_POP", "STDDEV_SAMP", "SUM", "VARIANCE",
    "VAR_POP", "VAR_SAMP",
];

/// A table in the FROM clause.
pub(super) struct Source<'a> {
    pub alias: String,
    /// `None` for a derived table.
    pub table: Option<&'a TableInfo>,
}

impl Source<'_> {
    pub fn key(&self, column: &str) -> String {
        format!("{}.{}", self.alias, column.to_lowercase())
    }

    fn has(&self, column: &str) -> bool {
        self.table
            .is_some_and(|table| table.columns.iter().any(|it| it.eq_ignore_ascii_case(column)))
    }
}

/// Rows that agree on `from` and on the `guards` agree on `to`. Columns go by their keys.
pub(super) struct Rule<'a> {
    pub from: Option<&'a Expr>,
    pub guards: Vec<String>,
    pub to: String,
}

#[derive(Default)]
pub(super) struct Columns<'a> {
    pub sources: Vec<Source<'a>>,
    /// The select list, without stars.
    pub outputs: Vec<&'a Expr>,
    /// The table that each `*` is of, if it names one.
    pub stars: Vec<Option<String>>,
    aliases: Vec<(&'a str, &'a Expr)>,
    pub rules: Vec<Rule<'a>>,
}

impl<'a> Columns<'a> {
    pub fn of(select: &'a Select, tables: &'a [Rc<TableInfo>]) -> Self {
        let mut columns = Self::of_outputs(select);
        select.from.iter().for_each(|joined| columns.add_join(joined, tables));
        select.selection.iter().for_each(|condition| columns.add_condition(condition, None));
        columns
    }

    /// As if it had no tables.
    pub fn of_outputs(select: &'a Select) -> Self {
        let mut columns = Self::default();
        for item in &select.projection {
            if let SelectItem::ExprWithAlias { alias, expr } = item {
                columns.aliases.push((&alias.value, expr));
            }
            match item {
                SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => {
                    columns.outputs.push(expr)
                }
                SelectItem::QualifiedWildcard(
                    SelectItemQualifiedWildcardKind::ObjectName(table),
                    _,
                ) => columns.stars.push(unquoted(table).rsplit('.').next().map(str::to_lowercase)),
                _ => columns.stars.push(None),
            }
        }
        columns
    }

    /// One spelling for an expression: `alias.column` for a column of a known table.
    pub fn key(&self, expression: &Expr) -> String {
        match (expression, self.source_of(expression), column_name(expression)) {
            (Expr::Nested(inner), ..) => self.key(inner),
            (_, Some(source), Some(name)) => self.sources[source].key(name),
            (Expr::Identifier(name), ..) => name.value.to_lowercase(),
            _ => expression.to_string().to_lowercase(),
        }
    }

    /// The position of a column's table.
    pub fn source_of(&self, expression: &Expr) -> Option<usize> {
        let mut sources = self.sources.iter();
        match expression {
            Expr::Identifier(name) => sources.position(|source| source.has(&name.value)),
            Expr::CompoundIdentifier(parts) => {
                let table = parts.iter().nth_back(1)?.value.to_lowercase();
                sources.position(|source| source.alias == table)
            }
            _ => None,
        }
    }

    /// `None` if that is not plain.
    pub fn is_text(&self, expression: &Expr) -> Option<bool> {
        match expression {
            Expr::Value(literal) => {
                return Some(!matches!(literal.value, Value::Number(..) | Value::Boolean(_)));
            }
            Expr::Nested(inner) => return self.is_text(inner),
            Expr::UnaryOp { .. } | Expr::BinaryOp { .. } => return Some(false),
            _ if is_call(expression, &["AVG", "COUNT", "SUM"]) => return Some(false),
            _ => {}
        }
        let (table, name) =
            (self.sources[self.source_of(expression)?].table?, column_name(expression)?);
        Some(table.text_columns.iter().any(|column| column.eq_ignore_ascii_case(name)))
    }

    /// Whether it reads a column that has a collation, or may have.
    pub fn reads_text(&self, expression: &Expr) -> bool {
        any_part(expression, |part| {
            column_name(part).is_some() && self.is_text(part) != Some(false)
        })
    }

    /// Whether it is a MIN or a MAX that may choose among texts.
    pub fn picks_text(&self, expression: &Expr) -> bool {
        is_call(expression, &["MAX", "MIN"]) && self.reads_text(expression)
    }

    /// The output that has this name.
    pub fn aliased(&self, item: &Expr) -> Option<&'a Expr> {
        let Expr::Identifier(name) = item else { return None };
        let named = self.aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(&name.value));
        named.map(|(_, output)| *output)
    }

    /// `ORDER BY` can name an output by its alias or its position.
    pub fn ordered_by(&self, mut item: &'a Expr) -> &'a Expr {
        while let Expr::Nested(inner) = item {
            item = inner;
        }
        let outputs = if self.stars.is_empty() { self.outputs.as_slice() } else { &[] };
        self.aliased(item).unwrap_or_else(|| Self::at_position(item, outputs))
    }

    /// So can `GROUP BY`, but it prefers a column to an alias.
    pub fn grouped_by(&self, item: &'a Expr) -> &'a Expr {
        if self.source_of(item).is_some() { item } else { self.ordered_by(item) }
    }

    /// The one of `values` that `item` counts to, or else `item`.
    pub fn at_position(item: &'a Expr, values: &[&'a Expr]) -> &'a Expr {
        let Expr::Value(number) = item else { return item };
        let position = number.to_string().parse::<usize>().ok().and_then(|n| n.checked_sub(1));
        position.and_then(|position| values.get(position).copied()).unwrap_or(item)
    }

    fn add_join(&mut self, joined: &'a TableWithJoins, tables: &'a [Rc<TableInfo>]) {
        use JoinOperator::{CrossJoin, Inner, Join, Left, LeftOuter, StraightJoin};
        let (first_source, first_rule) = (self.sources.len(), self.rules.len());
        self.add_source(&joined.relation, tables);
        for join in &joined.joins {
            let (left, rules_of_left) = (first_source..self.sources.len(), self.rules.len());
            self.add_source(&join.relation, tables);
            // An equality says nothing of a side that an outer join may fill with NULLs.
            match &join.join_operator {
                Join(on) | Inner(on) | CrossJoin(on) | StraightJoin(on) => {
                    self.add_constraint(on, left, false)
                }
                Left(on) | LeftOuter(on) => {
                    self.rules.truncate(rules_of_left);
                    self.add_constraint(on, left, true)
                }
                _ => self.rules.truncate(first_rule),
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
            TableFactor::Derived { alias: Some(alias), .. } => {
                self.sources.push(Source { alias: alias.name.value.to_lowercase(), table: None })
            }
            _ => self.sources.push(Source { alias: String::new(), table: None }),
        }
    }

    /// Joins the sources after `left` to those in it.
    fn add_constraint(&mut self, on: &'a JoinConstraint, left: Range<usize>, is_outer: bool) {
        let right = left.end..self.sources.len();
        match on {
            JoinConstraint::On(condition) => {
                self.add_condition(condition, is_outer.then_some(right))
            }
            JoinConstraint::Using(names) => {
                let keys_among = |sources: Range<usize>| {
                    let key = |name: String| {
                        let holder = self.sources[sources.clone()].iter().find(|it| it.has(&name));
                        holder.map_or_else(|| name.to_lowercase(), |source| source.key(&name))
                    };
                    names.iter().map(unquoted).map(key).collect::<Vec<_>>()
                };
                let (left, right) = (keys_among(left), keys_among(right));
                for (of_left, of_right) in left.iter().zip(right) {
                    let guards = if is_outer { left.clone() } else { vec![of_left.clone()] };
                    self.rules.push(Rule { from: None, guards, to: of_right.clone() });
                    if !is_outer {
                        let (guards, to) = (vec![of_right], of_left.clone());
                        self.rules.push(Rule { from: None, guards, to });
                    }
                }
            }
            _ => {}
        }
    }

    /// In an outer join only the `optional` sources' columns follow, and only for rows that agree
    /// on all other columns of the condition: those rows all have a match, or none has.
    fn add_condition(&mut self, condition: &'a Expr, optional: Option<Range<usize>>) {
        let follows = |expr: &Expr| {
            let is_among =
                |sources: &Range<_>| self.source_of(expr).is_some_and(|at| sources.contains(&at));
            optional.as_ref().is_none_or(is_among)
        };
        let mut guards = Vec::new();
        if optional.is_some() {
            let _ = visit_expressions(condition, |expr| {
                guards.extend(
                    (column_name(expr).is_some() && !follows(expr)).then(|| self.key(expr)),
                );
                ControlFlow::<()>::Continue(())
            });
        }
        let (mut rules, mut pending) = (Vec::new(), vec![condition]);
        while let Some(condition) = pending.pop() {
            match condition {
                Expr::Nested(inner) => pending.push(inner),
                Expr::BinaryOp { left, op: BinaryOperator::And, right } => {
                    pending.extend([&**left, &**right])
                }
                Expr::BinaryOp { left, op: BinaryOperator::Eq, right } => {
                    for (from, to) in [(left, right), (right, left)] {
                        let rule =
                            || Rule { from: Some(from), guards: guards.clone(), to: self.key(to) };
                        // Many texts are equal to one number.
                        let is_coerced =
                            self.is_text(to) == Some(true) && self.is_text(from) == Some(false);
                        rules.extend((follows(to) && !is_coerced).then(rule));
                    }
                }
                _ => {}
            }
        }
        self.rules.append(&mut rules);
    }
}

/// Whether any part of an expression passes a test.
pub(super) fn any_part(expression: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
    let visit =
        |part: &Expr| if test(part) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    visit_expressions(expression, visit).is_break()
}

pub(super) fn column_name(expression: &Expr) -> Option<&str> {
    match expression {
        Expr::Identifier(name) => Some(&name.value),
        Expr::CompoundIdentifier(parts) => parts.last().map(|name| name.value.as_str()),
        _ => None,
    }
}

/// Whether it calls one of these functions, other than over a window.
pub(super) fn is_call(expression: &Expr, names: &[&str]) -> bool {
    matches!(expression, Expr::Function(function) if function.over.is_none()
        && names.contains(&function.name.to_string().to_uppercase().as_str()))
}

pub(super) fn is_aggregate(expression: &Expr) -> bool {
    is_call(expression, &AGGREGATES)
}

/// Whether it has an aggregate outside its subqueries.
pub(super) fn has_aggregate(expression: &Expr) -> bool {
    struct Search {
        subqueries: usize,
    }
    impl Visitor for Search {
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
            match self.subqueries == 0 && is_aggregate(expr) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        }
    }
    expression.visit(&mut Search { subqueries: 0 }).is_break()
}

fn unquoted(name: &ObjectName) -> String {
    let parts = name.0.iter().filter_map(|part| Some(part.as_ident()?.value.as_str()));
    parts.collect::<Vec<_>>().join(".")
}
