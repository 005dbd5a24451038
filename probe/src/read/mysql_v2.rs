//! MySQL's `EXPLAIN [ANALYZE] FORMAT=JSON`, version 2: the iterator tree as JSON.
//!
//! The embedded engine's `EXPLAIN ANALYZE FORMAT=JSON` is the same tree under other names, which
//! stand second in each pair here.

use super::iterators::{Actual, Operation};
use super::json::Json;

/// The root iterator, or `None` if the document is of another dialect.
pub(super) fn parse(document: &Json) -> Option<Operation> {
    // In the first releases with this format, the root is the document itself.
    let root = document.get("query_plan").or(document.get("explain_analyze")).unwrap_or(document);
    (root.text("operation").is_some() || document.has("explain_analyze")).then(|| operation(root))
}

fn operation(json: &Json) -> Operation {
    let inputs =
        json.members().iter().filter(|(key, _)| key.starts_with("inputs") || key == "children");
    let table_name = json.text("table_name");
    let operation = Operation {
        text: json.text("operation").or(json.text("text")).unwrap_or("?").to_owned(),
        cost: json.number("estimated_total_cost").or(json.number("estimated_cost")),
        rows: json.number("estimated_rows"),
        // The figures of an iterator that never ran are null.
        actual: json.has("actual_loops").then(|| Actual {
            loops: json.number("actual_loops").unwrap_or(0.0),
            rows: json.number("actual_rows"),
            loop_ms: json.number("actual_last_row_ms").or(json.number("actual_all_rows_ms")),
        }),
        alias: json.text("alias").or(table_name).map(str::to_owned),
        base_name: table_name.map(str::to_owned),
        index: json.text("index_name").map(str::to_owned),
        key_parts: json.texts("key_columns"),
        inputs: inputs.flat_map(|(_, inputs)| inputs.items()).map(operation).collect(),
    };
    // The tree prints a heading, such as `Hash` or `Select #2`, as a node of its own.
    match json.text("heading") {
        Some(heading) => {
            Operation { text: heading.to_owned(), inputs: vec![operation], ..Operation::default() }
        }
        None => operation,
    }
}
