//! What is left of a plan without its figures and spellings.

use super::{Block, Node, Operator, Role, Table};

pub(super) fn of(node: &Node) -> Node {
    let mut shape = Node::new(match &node.operator {
        Operator::Block(block) => Operator::Block(Block::new(block.role)),
        Operator::Table(table) => Operator::Table(table_shape(table)),
        other => other.clone(),
    });
    let is_shape = |child: &&Node| !matches!(child.operator, Operator::Step { .. });
    shape.children = node.children.iter().filter(is_shape).map(of).collect();
    shape
}

fn table_shape(table: &Table) -> Table {
    let mut shape =
        Table { base_name: None, possible_indexes: Vec::new(), notes: Vec::new(), ..table.clone() };
    if table.has_generated_name() {
        shape.name.retain(|c| !c.is_ascii_digit());
    }
    shape
}

pub(super) fn agree(a: &Node, b: &Node) -> bool {
    let operators_agree = match (&a.operator, &b.operator) {
        (Operator::Block(a), Operator::Block(b)) => {
            a.role == b.role || a.role == Role::Subquery || b.role == Role::Subquery
        }
        (Operator::Table(a), Operator::Table(b)) if a.key_parts.is_empty() => {
            *a == Table { key_parts: Vec::new(), ..b.clone() }
        }
        (Operator::Table(a), Operator::Table(b)) if b.key_parts.is_empty() => {
            *b == Table { key_parts: Vec::new(), ..a.clone() }
        }
        (a, b) => a == b,
    };
    operators_agree
        && a.children.len() == b.children.len()
        && a.children.iter().zip(&b.children).all(|(a, b)| agree(a, b))
}
