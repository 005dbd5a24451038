//! Costs as count x constant, under `explain_cost_terms`.

use std::collections::BTreeMap;

use super::number::figure;
use super::object::Object;
use crate::cost::{Cost, Term, engine_name};
use crate::executor::Profile;

/// From `InnoDB.optimizer_key_lookup_cost` or `optimizer_where_cost` to how often it is paid.
pub(super) fn counts(cost: &Cost) -> Object {
    by_name(cost, |count, _| count)
}

/// From the same names to the microseconds that were paid each time.
pub(super) fn constants(cost: &Cost) -> Object {
    by_name(cost, |count, total_us| total_us / count)
}

/// The whole statement, priced again at the row counts of its run.
pub(super) fn at_measured_counts(profile: &Profile) -> Cost {
    let mut sum = Cost::default();
    for node in profile.plan().query.root.descendants() {
        sum += &node.cost_at(&profile.counts(node), &profile.node(node).passed());
        for subquery in &node.subqueries {
            let Some(search) = &subquery.partial_search else { continue };
            let counts = profile.subquery(subquery).partial_match_counts();
            sum += &search.formula.at(&counts, 1.0).once().startup;
        }
    }
    sum
}

/// Two tables of one engine can have different constants, and so two terms one name.
fn by_name(cost: &Cost, figure_of: impl Fn(f64, f64) -> f64) -> Object {
    let mut sums = BTreeMap::<String, (f64, f64)>::new();
    for term in cost.terms().iter().filter(|term| term.count > 0.0) {
        let (count, total_us) = sums.entry(name(term)).or_default();
        *count += term.count;
        *total_us += term.count * term.unit_us;
    }
    let mut object = Object::default();
    for (name, (count, total_us)) in sums {
        object.set(&name, figure(figure_of(count, total_us)));
    }
    object
}

fn name(term: &Term) -> String {
    match term.engine {
        Some(engine) => format!("{}.{}", engine_name(engine), term.constant.name()),
        None => term.constant.name().to_owned(),
    }
}
