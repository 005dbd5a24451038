//! One plan: as a tree for `show`, and with its cost's terms and its rivals for `explain`.

mod columns;
mod explanation;
mod tree;

use costlab_probe::Plan;
use serde_json::{Value, json};

use crate::escape;

pub use explanation::Explanation;
pub use tree::text;

/// The plan as a JSON document: a list of its tables, then the whole tree.
pub fn json(plan: &Plan) -> String {
    escape::json(&document(plan))
}

fn document(plan: &Plan) -> Value {
    let tables = plan
        .tables()
        .map(|table| json!({ "name": table.name, "access": table.access, "index": table.index }));
    let misestimate = plan.worst_misestimate().map(|worst| {
        json!({
            "table": worst.node.table().map(|table| &table.name),
            "estimated_rows": worst.estimated_rows,
            "actual_rows": worst.actual_rows,
            "factor": worst.factor,
        })
    });
    json!({
        "format_version": 1,
        "dialect": plan.dialect,
        "cost": plan.cost(),
        "unit": plan.unit,
        "time_ms": plan.time_ms(),
        "tables": tables.collect::<Vec<_>>(),
        "worst_misestimate": misestimate,
        "plan": plan.root,
    })
}
