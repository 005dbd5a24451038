//! Finds how often a plan pays each constant, without knowing the optimizer's formulas.
//!
//! While a plan keeps its shape, its cost is linear in the constants. So move one constant a
//! little, explain again, and divide the change in cost by the change in the constant.

use super::{Constant, Override, Result, Setting};
use crate::plan::{CostTerm, CostUnit};
use crate::{Flavor, Plan, Target};

/// The shares by which a constant is moved, each tried on the plans that the last one changed.
const FINE_NUDGES: [f64; 3] = [0.02, -0.02, 0.001];
/// MySQL prints two decimals, so a fine nudge would be lost in the rounding.
const COARSE_NUDGES: [f64; 4] = [0.5, -0.25, 0.02, -0.02];
/// A constant that is zero is moved by a share of this.
const NUDGE_BASE_FOR_ZERO: f64 = 0.05;
/// MariaDB prints ten digits, so a change by less than this share of a cost is rounding.
const ROUNDING: f64 = 2e-9;

/// A plan, and how its costs depend on some constants.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Terms {
    /// The plan under the current constants.
    pub plan: Plan,
    /// For each of [`Plan::nodes`], the cost that each constant adds for each unit of its value.
    pub slopes: Vec<Vec<f64>>,
}

impl Terms {
    fn cost_terms(&self, constants: &[Constant]) -> Vec<CostTerm> {
        let in_microseconds = self.plan.unit == Some(CostUnit::Milliseconds);
        let term = |(constant, slope): (&Constant, &f64)| CostTerm {
            constant: constant.id.name().to_owned(),
            engine: constant.id.engine().map(str::to_owned),
            count: if in_microseconds { slope * 1000.0 } else { *slope },
            value: constant.value,
            cost: slope * constant.value,
        };
        let pairs = constants.iter().zip(&self.slopes[0]);
        let prices = pairs.filter(|(constant, _)| !constant.id.is_disk_ratio());
        let mut terms: Vec<CostTerm> = prices.map(term).filter(|term| term.cost != 0.0).collect();
        terms.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        terms
    }
}

/// A query's plan with the costs that the optimizer compared, as exactly as the target prints them.
///
/// On MySQL that is JSON version 1. Version 2 has more digits, but prices the iterators after
/// the plan is chosen, and leaves out sorts and temporary tables.
pub fn priced_plan(target: &mut dyn Target, sql: &str) -> crate::Result<Plan> {
    match target.server().flavor {
        Flavor::MySql => target.explain(sql),
        Flavor::MariaDb | Flavor::Embedded => target.explain_exact(sql),
    }
}

/// One query's cost as count x constant, dearest first, over all the target's constants. What the
/// sum lacks of the plan's cost, no constant prices.
pub fn cost_terms(
    target: &mut dyn Target,
    changes: &mut Override,
    sql: &str,
) -> Result<Vec<CostTerm>> {
    let constants = changes.current().to_vec();
    let found = terms(target, changes, &constants, &[sql])?;
    Ok(found[0].cost_terms(&constants))
}

/// The terms of each query for `constants`, which are some of [`Override::current`].
///
/// A plan that changes at the slightest nudge of a constant gets a slope of zero for it.
pub fn terms(
    target: &mut dyn Target,
    changes: &mut Override,
    constants: &[Constant],
    queries: &[&str],
) -> Result<Vec<Terms>> {
    let mut all = Vec::with_capacity(queries.len());
    for sql in queries {
        let plan = priced_plan(target, sql)?;
        let slopes = vec![vec![0.0; constants.len()]; plan.nodes().count()];
        all.push(Terms { plan, slopes });
    }
    let is_mysql = target.server().flavor == Flavor::MySql;
    let nudges: &[f64] = if is_mysql { &COARSE_NUDGES } else { &FINE_NUDGES };
    // Undoing one nudge goes with making the next, which halves the flushes.
    let mut undo: Vec<Setting> = Vec::new();
    for (column, constant) in constants.iter().enumerate() {
        let mut open: Vec<usize> = (0..queries.len()).collect();
        for value in nudges.iter().filter_map(|&nudge| nudged(constant, nudge)) {
            undo.retain(|setting| setting.id != constant.id);
            undo.push(Setting::new(constant.id.clone(), value));
            changes.set(target, &undo)?;
            undo = vec![constant.setting()];
            for query in std::mem::take(&mut open) {
                let plan = priced_plan(target, queries[query])?;
                if !record(&mut all[query], column, &plan, value - constant.value) {
                    open.push(query);
                }
            }
            if open.is_empty() {
                break;
            }
        }
    }
    changes.set(target, &undo)?;
    Ok(all)
}

fn nudged(constant: &Constant, share: f64) -> Option<f64> {
    let base = if constant.value > 0.0 { constant.value } else { NUDGE_BASE_FOR_ZERO };
    let value = constant.value + share * base;
    (value > 0.0 && value <= constant.max).then_some(value)
}

/// Fills in one constant's slopes, unless the nudge changed the plan.
fn record(terms: &mut Terms, column: usize, nudged: &Plan, step: f64) -> bool {
    if !terms.plan.same_shape(nudged) || nudged.nodes().count() != terms.slopes.len() {
        return false;
    }
    for ((before, after), slopes) in terms.plan.nodes().zip(nudged.nodes()).zip(&mut terms.slopes) {
        if let (Some(before), Some(after)) = (before.estimate.cost, after.estimate.cost)
            && (after - before).abs() > ROUNDING * before
        {
            slopes[column] = (after - before) / step;
        }
    }
    true
}
