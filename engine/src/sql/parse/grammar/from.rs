//! Tables and joins.

use sqlparser::ast::{
    Join, JoinConstraint, JoinOperator, Query, TableFactor, TableIndexDirective,
    TableIndexHintForClause, TableIndexHintType, TableIndexHints, TableIndexType, TableWithJoins,
};
use sqlparser::tokenizer::Token;

use super::{Grammar, Parsed};

type Operator = fn(JoinConstraint) -> JoinOperator;

const OPERATORS: &[(&str, Operator)] = &[
    ("JOIN", JoinOperator::Join),
    ("INNER JOIN", JoinOperator::Inner),
    ("CROSS JOIN", JoinOperator::Join),
    ("STRAIGHT_JOIN", JoinOperator::StraightJoin),
    ("LEFT JOIN", JoinOperator::Left),
    ("LEFT OUTER JOIN", JoinOperator::Left),
    ("RIGHT JOIN", JoinOperator::Right),
    ("RIGHT OUTER JOIN", JoinOperator::Right),
];

impl Grammar<'_, '_> {
    pub(super) fn tables(&mut self) -> Parsed<Vec<TableWithJoins>> {
        self.list(|g| {
            let joined = g.nested(Self::joined_tables)?;
            g.grow()?;
            Ok(joined)
        })
    }

    /// Joins go from the left, except that a condition belongs to the last join that has none:
    /// `a JOIN b JOIN c ON x ON y` is `a JOIN (b JOIN c ON x) ON y`.
    fn joined_tables(&mut self) -> Parsed<TableWithJoins> {
        let relation = self.table()?;
        let mut joins: Vec<Join> = Vec::new();
        let mut open: Vec<(usize, Operator)> = Vec::new();
        loop {
            self.refuse(&["FULL JOIN", "FULL OUTER JOIN"])?;
            let natural = self.eat("NATURAL");
            if let Some(operator) = self.choose(OPERATORS) {
                if !natural {
                    open.push((joins.len(), operator));
                }
                let constraint =
                    if natural { JoinConstraint::Natural } else { JoinConstraint::None };
                joins.push(join(self.table()?, operator(constraint)));
                self.grow()?;
            } else if natural {
                return self.expected("JOIN");
            } else if let Some(&(position, operator)) = open.last()
                && let Some(constraint) = self.join_constraint()?
            {
                open.pop();
                let inner = joins.split_off(position + 1);
                let first = joins.remove(position).relation;
                let right = nest(TableWithJoins { relation: first, joins: inner });
                joins.push(join(right, operator(constraint)));
            } else if open.iter().any(|(position, _)| is_outer(&joins[*position])) {
                return self.expected("ON or USING");
            } else {
                return Ok(TableWithJoins { relation, joins });
            }
        }
    }

    fn join_constraint(&mut self) -> Parsed<Option<JoinConstraint>> {
        if !self.at("ON DUPLICATE KEY") && self.eat("ON") {
            return Ok(Some(JoinConstraint::On(self.expr()?)));
        }
        if self.at("USING") && *self.peek(1) == Token::LParen {
            self.advance();
            let columns = self.enclosed(|g| g.list(|g| Ok(vec![g.ident()?].into())))?;
            return Ok(Some(JoinConstraint::Using(columns)));
        }
        Ok(None)
    }

    fn table(&mut self) -> Parsed<TableFactor> {
        if self.at_token(&Token::Char('{')) {
            return self.braced(|g| {
                g.any_name()?;
                g.nested(Self::joined_tables).map(nest)
            });
        }
        if *self.peek(1) == Token::LParen {
            if self.eat("JSON_TABLE") {
                return self.json_table();
            }
            self.refuse(&["LATERAL"])?;
        }
        if self.at_token(&Token::LParen) {
            let mut table = self.enclosed(Self::parenthesized_tables)?;
            if let TableFactor::Derived { alias: alias @ None, .. } = &mut table {
                *alias = self.alias()?.map(|name| self.alias_with_columns(name)).transpose()?;
            }
            return Ok(table);
        }
        // A name may start with a dot, and its alias follow an equals sign.
        self.eat_token(&Token::Period);
        let name = self.path()?.into();
        self.refuse_partitions()?;
        self.refuse(&["FOR SYSTEM_TIME", "FOR PORTION OF", "FULL OUTER JOIN"])?;
        self.eat_token(&Token::Eq);
        let alias = self.alias()?.map(|name| self.alias_with_columns(name)).transpose()?;
        let mut index_directives = Vec::new();
        while let Some(hint) = self.index_hint()? {
            index_directives.push(TableIndexDirective::MySql(hint));
        }
        Ok(TableFactor::Table {
            name,
            alias,
            args: None,
            with_hints: Vec::new(),
            version: None,
            with_ordinality: false,
            partitions: Vec::new(),
            json_path: None,
            sample: None,
            index_directives,
            inheritance: None,
        })
    }

    fn parenthesized_tables(&mut self) -> Parsed<TableFactor> {
        if self.at_any(&["SELECT", "WITH", "VALUES"]) {
            return self.query().map(derived);
        }
        let mut tables = self.tables()?;
        let first = nest(tables.remove(0));
        match first {
            TableFactor::Derived { subquery, alias: None, .. } if tables.is_empty() => {
                self.query_after(subquery).map(derived)
            }
            relation => {
                let cross = |table| join(nest(table), JoinOperator::Join(JoinConstraint::None));
                Ok(nest(TableWithJoins {
                    relation,
                    joins: tables.into_iter().map(cross).collect(),
                }))
            }
        }
    }

    fn index_hint(&mut self) -> Parsed<Option<TableIndexHints>> {
        let Some(hint_type) = self.choose(&[
            ("USE", TableIndexHintType::Use),
            ("FORCE", TableIndexHintType::Force),
            ("IGNORE", TableIndexHintType::Ignore),
        ]) else {
            return Ok(None);
        };
        if !self.eat("KEY") {
            self.expect("INDEX")?;
        }
        let for_clause = self.choose(&[
            ("FOR JOIN", TableIndexHintForClause::Join),
            ("FOR ORDER BY", TableIndexHintForClause::OrderBy),
            ("FOR GROUP BY", TableIndexHintForClause::GroupBy),
        ]);
        let index_names = self.enclosed_list(Self::any_ident)?;
        let index_type = TableIndexType::Index;
        Ok(Some(TableIndexHints { hint_type, index_type, for_clause, index_names }))
    }
}

fn join(relation: TableFactor, join_operator: JoinOperator) -> Join {
    Join { relation, global: false, join_operator }
}

fn is_outer(join: &Join) -> bool {
    matches!(join.join_operator, JoinOperator::Left(_) | JoinOperator::Right(_))
}

fn derived(subquery: Box<Query>) -> TableFactor {
    TableFactor::Derived { lateral: false, subquery, alias: None, sample: None }
}

fn nest(tables: TableWithJoins) -> TableFactor {
    if tables.joins.is_empty() {
        return tables.relation;
    }
    TableFactor::NestedJoin { table_with_joins: Box::new(tables), alias: None }
}
