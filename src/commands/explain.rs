//! `costlab explain`.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use costlab_probe::constants::{self, Override};
use costlab_probe::plan::CostTerm;
use costlab_probe::sql::StatementKind;
use costlab_probe::{Error, Flavor, Plan, Target, hints, spelling, text};
use costlab_reports::plan::Explanation;
use costlab_workloads::{Query, Workload, statements};

use crate::arguments::{CostsArgs, Format, TargetArgs, WorkloadArgs, duration};
use crate::exit::Outcome;
use crate::terminal;

/// Draw a query's plan, with estimates beside measurements
///
/// A query is run once, read-only. INSERT, UPDATE and DELETE are only explained.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab explain --workload tpch q05 --why --alternatives
  costlab explain --target mysql://app@db/shop 'SELECT * FROM orders WHERE customer_id = 7'")]
pub struct Args {
    /// A statement, the name of one of the workload's queries, or `-` for standard input
    #[arg(allow_hyphen_values = true)]
    sql: String,

    /// Load this workload's tables first
    #[arg(long, value_name = "W")]
    workload: Option<PathBuf>,

    /// Break the cost into count x constant; a server needs --allow-set-global
    #[arg(long)]
    why: bool,

    /// Time the best plans, and say whether the cheapest was the fastest
    #[arg(long)]
    alternatives: bool,

    /// How many plans --alternatives times
    #[arg(long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=200))]
    plans: u16,

    /// Show the estimates without running the query
    #[arg(long, conflicts_with = "alternatives")]
    no_run: bool,

    /// Stop a run after this long
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = duration)]
    timeout: Duration,

    /// How to print the plan
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    loading: WorkloadArgs,

    #[command(flatten)]
    costs: CostsArgs,

    #[command(flatten)]
    target: TargetArgs,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let spec = args.target.spec()?;
    let workload =
        args.workload.as_ref().map(|name| args.loading.load_for_tables(name, &spec)).transpose()?;
    let query = query(&args.sql, workload.as_ref())?;
    if args.alternatives && query.kind != StatementKind::Select {
        bail!("--alternatives runs the statement, so it must be a query that changes nothing");
    }

    let mut connection = spec.open()?;
    let target = connection.as_mut();
    let mut changes = args.costs.apply(target)?;
    let _database =
        workload.as_ref().map(|workload| args.loading.prepare(workload, target)).transpose()?;
    for (variable, value) in
        workload.iter().flat_map(|workload| &workload.settings.for_query(&query.name).session)
    {
        target.set_session(variable, value)?;
    }
    target.set_time_limit(Some(args.timeout));

    let estimated =
        target.explain(&query.sql).map_err(|error| refusal(error, &query, &args, target))?;
    let mut explanation = Explanation::new(estimated.clone());
    explanation.server = Some(target.server().clone());
    if args.why {
        explanation.terms = Some(terms(target, &query, &mut changes, args.costs.allow_set_global)?);
    }
    if !args.no_run && query.kind == StatementKind::Select {
        explanation.plan = measured(target, &query)?.unwrap_or(explanation.plan);
    }
    if args.alternatives {
        let _spinner = terminal::spinner("timing other plans");
        let plans = hints::alternatives(target, &query.sql, &estimated, args.plans.into())?;
        explanation.alternatives = Some(hints::race(target, plans, args.timeout)?);
    }
    changes.map(Override::finish).transpose()?;

    terminal::print(&match args.format {
        Format::Text => explanation.text(),
        Format::Json => explanation.json(),
    })?;
    Ok(Outcome::Passed)
}

fn query(argument: &str, workload: Option<&Workload>) -> anyhow::Result<Query> {
    let queries = workload.map_or(&[][..], |workload| &workload.queries);
    if let Some(named) = queries.iter().find(|query| query.name == argument) {
        return Ok(named.clone());
    }
    let script = if argument == "-" { text::read_all(io::stdin())? } else { argument.to_owned() };
    let found: Vec<_> = statements(script.as_bytes())?.collect::<Result<_, _>>()?;
    let [statement] = found.as_slice() else {
        bail!("explain takes one statement, and was given {}", found.len());
    };
    let query = Query::new("", &statement.sql);
    if query.kind == StatementKind::Other {
        let names = queries.iter().map(|query| query.name.as_str());
        let is_name = !argument.contains(char::is_whitespace);
        match spelling::nearest(argument, names.clone()).or(names.clone().next()) {
            Some(name) if is_name => {
                bail!("the workload has no query `{argument}`; one of its names is `{name}`")
            }
            _ => bail!("give a SELECT, INSERT, UPDATE or DELETE, without EXPLAIN before it"),
        }
    }
    Ok(query)
}

fn refusal(error: Error, query: &Query, args: &Args, target: &dyn Target) -> anyhow::Error {
    const NO_SUCH_TABLE: u16 = 1146;
    let is_empty_engine = target.server().flavor == Flavor::Embedded && args.workload.is_none();
    match &query.location {
        Some(location) if error.concerns_one_statement() => anyhow::anyhow!("{location}: {error}"),
        _ if is_empty_engine && error.code() == Some(NO_SUCH_TABLE) => {
            anyhow::anyhow!(
                "{error}; the embedded engine starts empty, so add --workload or --target"
            )
        }
        _ => error.into(),
    }
}

/// `None` if the query ran out of time.
fn measured(target: &mut dyn Target, query: &Query) -> anyhow::Result<Option<Plan>> {
    let _spinner = terminal::spinner("running the query");
    match target.analyze(&query.sql) {
        Err(error @ Error::TimedOut(_)) => {
            terminal::warn(format!("{error}, so only estimates are shown; raise --timeout"));
            Ok(None)
        }
        result => {
            Ok(Some(result.context("cannot measure the query (--no-run shows its estimates)")?))
        }
    }
}

fn terms(
    target: &mut dyn Target,
    query: &Query,
    changes: &mut Option<Override>,
    allow_set_global: bool,
) -> anyhow::Result<Vec<CostTerm>> {
    if target.server().flavor == Flavor::Embedded {
        let mut terms = target.explain_exact(&query.sql)?.root.estimate.cost_terms;
        terms.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        return Ok(terms);
    }
    // A server prints no terms. They show when each constant is nudged in turn.
    let changes = match changes {
        Some(changes) => changes,
        None => changes.insert(Override::begin(target, allow_set_global).context("--why")?),
    };
    constants::cost_terms(target, changes, &query.sql).context("--why")
}
