//! Prints plans, and what was measured when they ran.
//!
//! `iterators` follows the plan node by node, for the tree. The other formats show a query block as
//! a list of tables with operations after it, which is its `outline`. `docs/explain.md` describes
//! every field.

mod access;
mod classic;
mod cost_terms;
mod iterators;
mod mariadb_json;
mod mariadb_table;
mod mysql_json;
mod names;
mod normalize;
mod number;
mod object;
mod outline;
mod ranges;
mod tree;

use std::time::Duration;

pub use normalize::{Mask, normalize_plan};
pub(crate) use number::cost_text;

use crate::executor::{NodeCounters, Profile, Times};
use crate::plan::{Node, Plan};
use crate::value::Value;

/// The `FORMAT` of a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Tree,
    Json,
}

/// The kind of statement whose rows a plan finds.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Purpose {
    #[default]
    Select,
    /// The tables to change are the sources with a rowid.
    Update,
    Delete,
    /// `INSERT ... SELECT` or `REPLACE ... SELECT`.
    Insert {
        table: String,
    },
}

/// What the output depends on, apart from the plan.
#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub purpose: Purpose,
    /// `explain_cost_digits`.
    pub cost_digits: Option<usize>,
    /// `explain_cost_terms`.
    pub cost_terms: bool,
    /// How long the optimizer took.
    pub planning_time: Duration,
    /// The pages that an analyzed UPDATE or DELETE wrote to.
    pub pages_updated: u64,
}

/// A result set.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Output {
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Value>>,
}

/// `EXPLAIN`.
pub(crate) fn explain(plan: &Plan, format: Format, options: &Options) -> Output {
    estimates("EXPLAIN", plan, format, options)
}

/// `SHOW EXPLAIN FOR` a query that another connection runs.
pub(crate) fn show_explain(profile: &Profile, format: Format, options: &Options) -> Output {
    estimates("SHOW EXPLAIN", profile.plan(), format, options)
}

/// `EXPLAIN` of `INSERT ... VALUES`, which has no plan.
pub(crate) fn explain_insert(table: &str, format: Format) -> Output {
    match format {
        Format::Table => classic::insert(table),
        Format::Tree => Output::text("EXPLAIN", tree::text(&iterators::insert(table), None)),
        Format::Json => Output::json("EXPLAIN", mysql_json::insert(table)),
    }
}

/// `EXPLAIN ANALYZE`: a tree, unless JSON is asked for.
pub(crate) fn explain_analyze(profile: &Profile, format: Format, options: &Options) -> Output {
    let root = iterators::of(&Subject::measured(profile, options));
    match format {
        Format::Json => Output::json("EXPLAIN", tree::json(&root)),
        _ => Output::text("EXPLAIN", tree::text(&root, options.cost_digits)),
    }
}

/// `ANALYZE`.
pub(crate) fn analyze(profile: &Profile, format: Format, options: &Options) -> Output {
    measurements("ANALYZE", profile, format, options, false)
}

/// `SHOW ANALYZE FOR` a query that another connection runs.
pub(crate) fn show_analyze(profile: &Profile, format: Format, options: &Options) -> Output {
    measurements("SHOW ANALYZE", profile, format, options, true)
}

fn estimates(heading: &'static str, plan: &Plan, format: Format, options: &Options) -> Output {
    let subject = Subject { plan, options, run: None };
    match format {
        Format::Table => classic::table(&subject),
        Format::Tree => {
            Output::text(heading, tree::text(&iterators::of(&subject), options.cost_digits))
        }
        Format::Json => Output::json(heading, mysql_json::document(&subject)),
    }
}

fn measurements(
    heading: &'static str,
    profile: &Profile,
    format: Format,
    options: &Options,
    is_in_progress: bool,
) -> Output {
    let subject = Subject::measured(profile, options);
    match (format, &subject.run) {
        (Format::Json, Some(run)) => {
            Output::json(heading, mariadb_json::document(&subject, run, is_in_progress))
        }
        (Format::Tree, _) => {
            Output::text(heading, tree::text(&iterators::of(&subject), options.cost_digits))
        }
        _ => classic::table(&subject),
    }
}

impl Output {
    fn text(heading: &'static str, text: String) -> Self {
        Self { columns: vec![heading], rows: vec![vec![text.into()]] }
    }

    fn json(heading: &'static str, document: object::Object) -> Self {
        Self::text(heading, format!("{:#}", serde_json::Value::from(document)))
    }
}

/// What is being explained.
struct Subject<'a> {
    plan: &'a Plan,
    options: &'a Options,
    run: Option<Run<'a>>,
}

/// What was measured.
struct Run<'a> {
    profile: &'a Profile,
    /// `None` if the run only counted rows.
    times: Option<Times<'a>>,
}

impl<'a> Subject<'a> {
    fn measured(profile: &'a Profile, options: &'a Options) -> Self {
        let times = profile.is_timed().then(|| Times::of(profile));
        Self { plan: profile.plan(), options, run: Some(Run { profile, times }) }
    }

    /// The servers print no cost for an UPDATE or a DELETE of one table.
    fn has_costs(&self) -> bool {
        let is_change = matches!(self.options.purpose, Purpose::Update | Purpose::Delete);
        !is_change || outline::Block::of(&self.plan.query).steps().len() > 1
    }

    /// `update` or `delete`, if the statement does that to the table that this node reads.
    fn change_of(&self, leaf: &Node) -> Option<&'static str> {
        access::source(self.plan, leaf)?.rowid?;
        match self.options.purpose {
            Purpose::Update => Some("update"),
            Purpose::Delete => Some("delete"),
            _ => None,
        }
    }
}

impl Run<'_> {
    fn counters(&self, node: &Node) -> &NodeCounters {
        self.profile.node(node)
    }

    fn output(&self, node: &Node) -> f64 {
        self.counters(node).output.get() as f64
    }

    /// The rows or entries that a table looked at. A merge looks at the rows that it fetches.
    fn examined(&self, leaf: &Node, access: &access::Access<'_>) -> f64 {
        match access.stored.is_some() && access.merge().is_none() {
            true => self.counters(leaf).examined.get() as f64,
            false => self.output(leaf),
        }
    }

    fn loops(&self, node: &Node) -> f64 {
        self.counters(node).loops.get() as f64
    }
}
