//! Chooses by cost which of the optional rewrites to make.
//!
//! A *form* is the statement with some of its rewrites left out. The first form has them all. Then
//! each is left out in turn, and stays out if that gives a cheaper plan.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::hints::Objection;
use super::rewrite::Rewrite;
use crate::error::Result;
use crate::plan::Plan;
use crate::query::Source;

/// Two forms are estimated by different rules, so a smaller saving may be no more than that.
const LEAST_SAVING: f64 = 0.1;
/// The share of the best plan's cost that may go into planning other forms.
const PLANNING_SHARE: f64 = 0.05;
/// About what planning takes, in all and for each way that the join search prices.
const PLANNING_MS: f64 = 0.05;
const PLANNING_MS_PER_WAY: f64 = 0.001;
/// A plan can be priced at years, which is no reason to plan for long.
const MOST_PLANNING_MS: f64 = 20.0;

/// The rewrites that are left out.
pub(super) type Declined = BTreeSet<Rewrite>;

/// One form, planned.
pub(super) struct Form {
    /// Cheapest first, and never empty.
    pub plans: Vec<Plan>,
    pub trace: Option<Value>,
    pub objection: Objection,
    /// The optional rewrites that it has.
    pub made: BTreeSet<Rewrite>,
    /// The rows that each query block expects of its join, by `select_id`.
    pub joined_rows: BTreeMap<u32, f64>,
    pub ways_priced: u64,
}

/// The cheapest form, and how it was found.
pub(super) struct Choice {
    pub form: Form,
    pub declined: Declined,
    pub trials: Vec<Trial>,
}

/// What became of one rewrite.
pub(super) struct Trial {
    rewrite: Rewrite,
    with_ms: f64,
    /// `None` if the statement was not planned without it.
    without_ms: Option<f64>,
    /// Why it stays, if it does.
    cause: Option<&'static str>,
}

pub(super) fn choose(plan: impl Fn(&Declined) -> Result<Form>) -> Result<Choice> {
    let mut declined = Declined::new();
    let mut best = plan(&declined)?;
    let (mut trials, mut spent_ms) = (Vec::new(), 0.0);
    for rewrite in best.made.clone() {
        let with_ms = best.ms();
        spent_ms += best.planning_ms();
        if spent_ms > (with_ms * PLANNING_SHARE).min(MOST_PLANNING_MS) {
            let cause = Some("not worth planning again");
            trials.push(Trial { rewrite, with_ms, without_ms: None, cause });
            continue;
        }
        declined.insert(rewrite);
        let rival = plan(&declined)?;
        let cause = rival.loses_to(&best);
        trials.push(Trial { rewrite, with_ms, without_ms: Some(rival.ms()), cause });
        match cause {
            Some(_) => drop(declined.remove(&rewrite)),
            None => best = rival,
        }
    }
    Ok(Choice { form: best, declined, trials })
}

impl Form {
    fn ms(&self) -> f64 {
        self.plans[0].query.cost().ms()
    }

    /// Counted and not timed, so that a statement always gets the same plan.
    fn planning_ms(&self) -> f64 {
        PLANNING_MS + self.ways_priced as f64 * PLANNING_MS_PER_WAY
    }

    /// A temporary table has no statistics, so a form can look cheap just by expecting too few rows.
    fn loses_to(&self, best: &Self) -> Option<&'static str> {
        let expects_fewer = |(block, rows): (&u32, &f64)| {
            best.joined_rows.get(block).is_some_and(|known| *rows < known * (1.0 - LEAST_SAVING))
        };
        if self.objection > best.objection {
            Some("hint")
        } else if self.ms() > best.ms() * (1.0 - LEAST_SAVING) {
            Some("cost")
        } else {
            self.joined_rows.iter().any(expects_fewer).then_some("row estimates")
        }
    }
}

impl Trial {
    /// Its entry in the optimizer trace.
    pub fn describe(&self, sources: &[Source]) -> Value {
        let mut entry = json!({
            "rewrite": self.rewrite.switch().name(),
            "table": sources[self.rewrite.table().0].alias,
            "cost": self.with_ms,
            "cost_without": self.without_ms,
            "chosen": self.cause.is_some(),
        });
        entry["cause"] = self.cause.unwrap_or("cost").into();
        entry
    }
}
