//! The statements in which the products differ.

use std::time::Duration;

use super::{Flavor, Server, Version};

/// The first MySQL with `explain_json_format_version`.
const JSON_V2: Version = Version(8, 3, 0);

/// What is done with a user's statement.
#[derive(Clone, Copy)]
pub(super) enum Verb {
    Explain {
        exact_costs: bool,
    },
    Analyze,
    /// For a plan that nests too deeply for MySQL to print it as JSON.
    AnalyzeAsTree,
    Run,
}

impl Verb {
    /// What stands before the statement.
    pub fn keywords(self, server: &Server) -> &'static str {
        match (self, server.flavor) {
            (Self::Run, _) => "",
            (Self::AnalyzeAsTree, _) => "EXPLAIN ANALYZE FORMAT=TREE",
            (Self::Explain { .. }, _) => "EXPLAIN FORMAT=JSON",
            (Self::Analyze, Flavor::MySql) if server.version < JSON_V2 => "EXPLAIN ANALYZE",
            (Self::Analyze, Flavor::MySql) => "EXPLAIN ANALYZE FORMAT=JSON",
            (Self::Analyze, Flavor::MariaDb | Flavor::Embedded) => "ANALYZE FORMAT=JSON",
        }
    }
}

/// Sets the time limit. Without one of ours, the server's own applies.
pub(super) fn time_limit_statement(server: &Server, limit: Option<Duration>) -> String {
    // Rounded up, because zero means no limit.
    let limit_ms = limit.map(|limit| limit.as_micros().div_ceil(1000).max(1));
    let (variable, value) = match server.flavor {
        Flavor::MySql => ("max_execution_time", limit_ms.map(|ms| ms.to_string())),
        Flavor::MariaDb | Flavor::Embedded => {
            ("max_statement_time", limit_ms.map(|ms| format!("{}.{:03}", ms / 1000, ms % 1000)))
        }
    };
    format!("SET SESSION {variable} = {}", value.as_deref().unwrap_or("DEFAULT"))
}

/// Switches EXPLAIN between its usual form and the one that rounds costs least, if it has two.
pub(super) fn exact_costs_statement(server: &Server, exact: bool) -> Option<&'static str> {
    match (server.flavor, exact) {
        (Flavor::MariaDb, _) => None,
        (Flavor::MySql, _) if server.version < JSON_V2 => None,
        (Flavor::MySql, false) => Some("SET explain_json_format_version = 1"),
        (Flavor::MySql, true) => Some("SET explain_json_format_version = 2"),
        (Flavor::Embedded, false) => {
            Some("SET explain_cost_digits = DEFAULT, explain_cost_terms = OFF")
        }
        (Flavor::Embedded, true) => Some("SET explain_cost_digits = 12, explain_cost_terms = ON"),
    }
}
