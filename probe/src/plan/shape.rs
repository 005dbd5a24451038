//! What is left of a plan without its figures and spellings, and when two such shapes are one.

use costlab_engine::{Mask, normalize_plan};

use super::{Access, Block, Dialect, Estimate, JoinMethod, Node, Operator, Plan, Role, Table};

pub(super) fn of(node: &Node) -> Node {
    let mut shape = Node::new(match &node.operator {
        Operator::Block(block) => Operator::Block(Block::new(block.role)),
        Operator::Table(table) => Operator::Table(table_shape(table, !node.children.is_empty())),
        Operator::Unknown { label } => Operator::Unknown { label: without_numbers(label) },
        other => other.clone(),
    });
    shape.children = parts(node).into_iter().map(of).collect();
    shape
}

pub(super) fn with_estimates(node: &Node) -> Node {
    fn restore(shape: &mut Node, node: &Node) {
        shape.estimate = Estimate { cost_terms: Vec::new(), ..node.estimate.clone() };
        if let (Operator::Table(shape), Some(table)) = (&mut shape.operator, node.table()) {
            shape
                .notes
                .extend(table.has_note(Table::SHARED_NOTE).then(|| Table::SHARED_NOTE.to_owned()));
        }
        shape.children.iter_mut().zip(parts(node)).for_each(|(shape, node)| restore(shape, node));
    }
    let mut shape = of(node);
    restore(&mut shape, node);
    shape
}

/// The children that are shape: tables, then temporary tables, then sorts, then subqueries.
///
/// Dialects disagree on where a sort stands. Without a temporary table, it is after the first table.
fn parts(node: &Node) -> Vec<&Node> {
    let is_shape = |child: &&Node| match &child.operator {
        Operator::Step { .. } => false,
        Operator::Table(table) => !table.has_note(Table::INSERT_NOTE),
        _ => true,
    };
    let mut parts: Vec<_> = node.children.iter().filter(is_shape).collect();
    parts.sort_by_key(|part| match part.operator {
        Operator::Temporary => 1,
        Operator::Sort => 2,
        Operator::Block(_) => 3,
        _ => 0,
    });
    parts
}

fn table_shape(table: &Table, is_filled_by_query: bool) -> Table {
    let mut shape =
        Table { base_name: None, possible_indexes: Vec::new(), notes: Vec::new(), ..table.clone() };
    shape.access = match &table.access {
        Access::System => Access::Const,
        Access::UniqueSubquery => Access::EqRef,
        Access::IndexSubquery => Access::Ref,
        other => other.clone(),
    };
    if table.has_generated_name() {
        shape.name = without_numbers(&table.name);
    }
    let is_temporary =
        is_filled_by_query || table.has_generated_name() || table.has_note(Table::SHARED_NOTE);
    if is_temporary && table.index.is_some() {
        shape.index = Some("<auto_key>".to_owned());
        shape.covering = false;
    }
    if table.name.starts_with("<subquery") {
        shape.key_parts.clear();
    }
    shape
}

/// What of the server's own words is shape.
fn without_numbers(words: &str) -> String {
    normalize_plan(words, Mask::AllButShape)
}

/// How much two plans may differ for the sake of their dialects.
#[derive(Clone, Copy)]
struct Comparison {
    across_dialects: bool,
    /// Whether the second plan alone is an iterator tree. That leaves out what ran while
    /// planning, and under ANALYZE some subqueries of ORDER BY.
    second_says_less: bool,
}

pub(super) fn agree(a: &Plan, b: &Plan) -> bool {
    let is_iterators =
        |plan: &Plan| matches!(plan.dialect, Dialect::MysqlTree | Dialect::MysqlJsonV2);
    let (first, second) = if is_iterators(a) { (b, a) } else { (a, b) };
    let comparison = Comparison {
        across_dialects: a.dialect != b.dialect,
        second_says_less: is_iterators(second) && !is_iterators(first),
    };
    comparison.agree(&first.root, &second.root)
}

impl Comparison {
    fn agree(self, a: &Node, b: &Node) -> bool {
        let operators_agree = match (&a.operator, &b.operator) {
            (Operator::Block(a), Operator::Block(b)) => self.roles_agree(a.role, b.role),
            (Operator::Table(first), Operator::Table(second)) => {
                // Dialects print a shared table's query at different uses, or at each.
                let is_shared =
                    first.has_note(Table::SHARED_NOTE) || second.has_note(Table::SHARED_NOTE);
                if self.across_dialects && is_shared {
                    return self.tables_agree(first, second, true);
                }
                self.tables_agree(first, second, !a.children.is_empty())
            }
            (Operator::Union { .. }, Operator::Union { .. }) if self.across_dialects => true,
            (Operator::Unknown { label: a }, Operator::Unknown { label: b }) => {
                without_numbers(a) == without_numbers(b)
            }
            (a, b) => a == b,
        };
        operators_agree && self.children_agree(&self.compared_parts(a), &self.compared_parts(b))
    }

    fn compared_parts(self, node: &Node) -> Vec<&Node> {
        let mut parts = parts(node);
        if self.across_dialects {
            // Dialects agree on whether there are sorts and temporary tables, not on how many.
            parts.dedup_by(|a, b| {
                matches!(a.operator, Operator::Sort | Operator::Temporary)
                    && a.operator == b.operator
            });
        }
        parts
    }

    fn children_agree(self, mut a: &[&Node], mut b: &[&Node]) -> bool {
        let may_be_hidden = |node: &Node| match &node.operator {
            Operator::Table(table) => matches!(table.access, Access::Const | Access::System),
            Operator::Block(block) => {
                matches!(block.role, Role::Independent | Role::Dependent | Role::Subquery)
            }
            _ => false,
        };
        loop {
            (a, b) = match (a, b) {
                ([], []) => return true,
                ([x, a @ ..], [y, b @ ..]) if self.agree(x, y) => (a, b),
                ([x, a @ ..], b) if self.second_says_less && may_be_hidden(x) => (a, b),
                _ => return false,
            };
        }
    }

    fn roles_agree(self, a: Role, b: Role) -> bool {
        let is_derived = |role| matches!(role, Role::Derived | Role::LateralDerived);
        a == b
            || a == Role::Subquery
            || b == Role::Subquery
            || (self.second_says_less && is_derived(a) && is_derived(b))
    }

    fn tables_agree(self, first: &Table, second: &Table, is_filled_by_query: bool) -> bool {
        let a = table_shape(first, is_filled_by_query);
        let mut b = table_shape(second, is_filled_by_query);
        // Each rule copies into `b` a detail that one side does not state.
        if a.key_parts.is_empty() || b.key_parts.is_empty() {
            b.key_parts = a.key_parts.clone();
        }
        if !self.across_dialects {
            return a == b;
        }
        let either = |test: fn(&Table) -> bool| test(first) || test(second);
        if a.has_generated_name() != b.has_generated_name()
            && (is_filled_by_query || a.access == Access::All)
        {
            b.name = a.name.clone();
        }
        let is_lookup =
            |access: &Access| matches!(access, Access::EqRef | Access::Ref | Access::RefOrNull);
        let is_vague = either(|table| {
            table.join == JoinMethod::BatchedKeyAccess
                || matches!(table.access, Access::UniqueSubquery | Access::IndexSubquery)
        });
        if is_vague && is_lookup(&a.access) && is_lookup(&b.access) {
            b.access = a.access.clone();
        }
        let omits_index = either(|table| {
            matches!(table.access, Access::Index | Access::Const | Access::System)
                && table.index.is_none()
        }) && a.access == b.access;
        if omits_index || (a.range_checked && b.range_checked) {
            (b.access, b.index, b.covering) = (a.access.clone(), a.index.clone(), a.covering);
        }
        if a.access == Access::IndexMerge {
            b.covering = a.covering;
        }
        a == b
    }
}
