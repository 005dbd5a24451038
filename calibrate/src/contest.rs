//! Times the plans that the optimizer could choose, to see whether the fitted constants choose better.

use std::time::Duration;

use costlab_probe::constants::{Override, Setting, priced_plan};
use costlab_probe::plan::{JoinMethod, Operator};
use costlab_probe::{Flavor, Plan, Target, hints};
use costlab_workloads::access_paths;

use crate::bench::{Bench, Lab};
use crate::calibration::significant;
use crate::measure::{run_ms, warm_up};
use crate::pace::{Timed, at_one_pace};
use crate::progress::Progress;
use crate::regret::{Crossing, Priced, Race, Regret};
use crate::timing::typical_ms;
use crate::{Change, Result};

const LEAST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 21;
/// The share of the budget after which no further round starts.
const LAST_START: f64 = 0.9;
const PLANS_OF_A_BUILT_IN_QUERY: usize = 4;
const PLANS_OF_A_USERS_QUERY: usize = 10;
/// A rival that is this many times slower than the first plan cannot be the fastest.
const HOPELESS_FACTOR: f64 = 2.0;
/// A plan that is chosen or charted is stopped at this multiple, and counts as that slow.
const PATIENCE_FACTOR: f64 = 30.0;
/// The runs that a slow plan gets, so that one stall of the machine does not condemn it.
const CHANCES: usize = 2;
const LEAST_TIME_LIMIT_MS: f64 = 50.0;

/// The plans of one query. The first is the one that is chosen before.
struct Contest {
    bench: usize,
    name: String,
    sql: String,
    entrants: Vec<Entrant>,
    chosen_after: usize,
    sweep: Option<Sweep>,
}

struct Entrant {
    sql: String,
    plan: Plan,
    /// No hint gives this plan, so it runs under the fitted constants.
    needs_fitted: bool,
    times_ms: Vec<f64>,
    /// The place of each time among all that the contests took.
    turns: Vec<usize>,
    is_out: bool,
}

/// The entrants that are a range's index plan and its scan, with their costs.
struct Sweep {
    point: access_paths::Crossing,
    entrants: [usize; 2],
    costs: [Change<f64>; 2],
}

/// Measures regret under both sets of `constants`.
pub(crate) fn measure_regret(
    lab: &mut Lab,
    changes: &mut Override,
    constants: &Change<Vec<Setting>>,
    ms_per_unit: Change<f64>,
    progress: &mut Progress,
) -> Result<Regret> {
    let mut contests = Vec::new();
    for (position, bench) in lab.benches.iter_mut().enumerate() {
        changes.set(bench.connection.as_mut(), &constants.before)?;
        let mut entered = enter_all(position, bench, progress)?;
        changes.set(bench.connection.as_mut(), &constants.after)?;
        for contest in &mut entered {
            contest.choose_again(bench.connection.as_mut())?;
        }
        contests.append(&mut entered);
    }
    let mut turns_taken = 0;
    for round in 0..MOST_ROUNDS {
        if progress.spent() > LAST_START && round >= LEAST_ROUNDS {
            break;
        }
        for (position, bench) in lab.benches.iter_mut().enumerate() {
            for (fitted, settings) in [(false, &constants.before), (true, &constants.after)] {
                let has_turn = |contest: &&mut Contest| {
                    contest.bench == position
                        && contest.entrants.iter().any(|entrant| entrant.needs_fitted == fitted)
                };
                for (turn, contest) in contests.iter_mut().filter(has_turn).enumerate() {
                    if turn == 0 {
                        changes.set(bench.connection.as_mut(), settings)?;
                    }
                    let is_late = progress.spent() > 1.0 && round > 0;
                    contest.run_round(
                        bench.connection.as_mut(),
                        round,
                        fitted,
                        is_late,
                        &mut turns_taken,
                    )?;
                }
            }
        }
    }
    even_out_pace(&mut contests);
    let group = |contest: &Contest| lab.benches[contest.bench].group.clone();
    let races: Vec<Race> = contests.iter().map(|contest| contest.race(group(contest))).collect();
    let crossings = contests.iter().filter_map(|it| it.crossing(group(it), ms_per_unit));
    Ok(Regret { crossings: crossings.collect(), ..Regret::of(&races) })
}

/// The fastest of ten plans would otherwise be whichever met the machine's quickest spell.
fn even_out_pace(contests: &mut [Contest]) {
    let mut entrants: Vec<&mut Entrant> =
        contests.iter_mut().flat_map(|it| &mut it.entrants).collect();
    let runs = |entrant: &&mut Entrant| {
        let runs = entrant.turns.iter().zip(&entrant.times_ms);
        runs.map(|(&turn, &time_ms)| Timed { turn, time_ms }).collect()
    };
    let times_ms = at_one_pace(&entrants.iter().map(runs).collect::<Vec<_>>());
    for (entrant, times_ms) in entrants.iter_mut().zip(times_ms) {
        entrant.times_ms = times_ms;
    }
}

fn enter_all(position: usize, bench: &mut Bench, progress: &mut Progress) -> Result<Vec<Contest>> {
    let (queries, plans): (Vec<_>, _) = if bench.is_built_in {
        let choices = bench.choices.iter();
        (
            choices.map(|it| (&it.name, &it.sql, it.crossing.clone())).collect(),
            PLANS_OF_A_BUILT_IN_QUERY,
        )
    } else {
        (
            bench.subjects.iter().map(|it| (&it.name, &it.sql, None)).collect(),
            PLANS_OF_A_USERS_QUERY,
        )
    };
    let mut contests = Vec::new();
    for (name, sql, crossing) in queries {
        let mut contest = Contest {
            bench: position,
            name: name.clone(),
            sql: sql.clone(),
            entrants: Vec::new(),
            chosen_after: 0,
            sweep: None,
        };
        match contest.find_entrants(bench.connection.as_mut(), sql, crossing, plans) {
            Ok(()) => contests.push(contest),
            Err(error) if error.concerns_one_statement() => {
                progress.warn(format!("{}: no regret for {name}: {error}", bench.group));
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(contests)
}

impl Contest {
    fn find_entrants(
        &mut self,
        connection: &mut dyn Target,
        sql: &str,
        crossing: Option<access_paths::Crossing>,
        plans: usize,
    ) -> costlab_probe::Result<()> {
        let chosen = priced_plan(connection, sql)?;
        self.enter(connection, sql, chosen.clone(), false)?;
        if let Some(point) = crossing {
            let (mut entrants, mut costs) = ([0; 2], [Change::default(); 2]);
            for (side, forced) in [&point.index_sql, &point.scan_sql].into_iter().enumerate() {
                let plan = priced_plan(connection, forced)?;
                costs[side].before = plan.cost().unwrap_or(0.0);
                entrants[side] = self.enter(connection, forced, plan, false)?;
            }
            self.sweep = Some(Sweep { point, entrants, costs });
        }
        for rival in hints::alternatives(connection, sql, &chosen, plans)?.into_iter().skip(1) {
            // Two of the engine's best plans may differ in less than their shape, and both count.
            if self.sweep.is_none() || self.position_of(&rival.plan).is_none() {
                self.entrants.push(Entrant::new(rival.sql, rival.plan, false));
            }
        }
        Ok(())
    }

    /// The position of the entrant with the plan that `sql` has now, which is added if it is new.
    ///
    /// Planning leaves the processor's caches cold, so where its rivals run without, so does this.
    fn enter(
        &mut self,
        connection: &mut dyn Target,
        sql: &str,
        plan: Plan,
        is_fitted: bool,
    ) -> costlab_probe::Result<usize> {
        if let Some(known) = self.position_of(&plan) {
            return Ok(known);
        }
        let pinned = hints::pinned(connection, sql)?;
        let needs_fitted = is_fitted && pinned.is_none();
        self.entrants.push(Entrant::new(
            pinned.unwrap_or_else(|| sql.to_owned()),
            plan,
            needs_fitted,
        ));
        Ok(self.entrants.len() - 1)
    }

    fn position_of(&self, plan: &Plan) -> Option<usize> {
        self.entrants.iter().position(|entrant| entrant.plan.same_shape(plan))
    }

    /// Asks again, now that the connection has the fitted constants.
    fn choose_again(&mut self, connection: &mut dyn Target) -> Result<()> {
        let sql = self.sql.clone();
        let plan = priced_plan(connection, &sql)?;
        self.chosen_after = self.enter(connection, &sql, plan, true)?;
        if let Some(Sweep { point, costs, .. }) = &mut self.sweep {
            for (cost, forced) in costs.iter_mut().zip([&point.index_sql, &point.scan_sql]) {
                cost.after = priced_plan(connection, forced)?.cost().unwrap_or(0.0);
            }
        }
        Ok(())
    }

    /// Once the budget is spent, only the two sides of a move run on: the advice rests on them.
    fn run_round(
        &mut self,
        connection: &mut dyn Target,
        round: usize,
        fitted: bool,
        is_late: bool,
        turns_taken: &mut usize,
    ) -> Result<()> {
        // Whichever runs first finds the tables cold, so each has its turn at that.
        let count = self.entrants.len();
        for position in (round..round + count).map(|at| at % count) {
            let is_in_a_move = self.chosen_after != 0 && [0, self.chosen_after].contains(&position);
            if is_late && !is_in_a_move {
                continue;
            }
            let is_needed = [0, self.chosen_after].contains(&position)
                || self.sweep.as_ref().is_some_and(|sweep| sweep.entrants.contains(&position));
            let first_ms = typical_ms(&self.entrants[0].times_ms);
            let hopeless_ms = first_ms * HOPELESS_FACTOR;
            let patience_ms = if is_needed { first_ms * PATIENCE_FACTOR } else { hopeless_ms };
            let limit_ms = (position > 0).then_some(patience_ms.max(LEAST_TIME_LIMIT_MS));
            let entrant = &mut self.entrants[position];
            if entrant.needs_fitted == fitted && !entrant.is_out {
                entrant.run(connection, limit_ms, is_needed)?;
                entrant.turns.resize(entrant.times_ms.len(), *turns_taken);
                *turns_taken += 1;
                let is_hopeless = typical_ms(&entrant.times_ms) > hopeless_ms;
                entrant.is_out |= !is_needed && is_hopeless && entrant.times_ms.len() >= CHANCES;
            }
        }
        Ok(())
    }

    fn race(&self, group: String) -> Race {
        let timed = |entrant: &Entrant| (summary(&entrant.plan), entrant.times_ms.clone());
        Race {
            group,
            name: self.name.clone(),
            plans: self.entrants.iter().map(timed).collect(),
            chosen: Change { before: 0, after: self.chosen_after },
        }
    }

    fn crossing(&self, group: String, ms_per_unit: Change<f64>) -> Option<Crossing> {
        let Sweep { point, entrants, costs } = self.sweep.as_ref()?;
        let [index, scan] = [0, 1].map(|side| Priced {
            cost_ms: Change {
                before: significant(costs[side].before * ms_per_unit.before, 4),
                after: significant(costs[side].after * ms_per_unit.after, 4),
            },
            time_ms: significant(typical_ms(&self.entrants[entrants[side]].times_ms), 4),
        });
        let (order, percent) = (point.order.to_owned(), point.percent as f64);
        Some(Crossing { group, order, percent, index, scan })
    }
}

impl Entrant {
    fn new(sql: String, plan: Plan, needs_fitted: bool) -> Self {
        Self { sql, plan, needs_fitted, times_ms: Vec::new(), turns: Vec::new(), is_out: false }
    }

    fn run(
        &mut self,
        connection: &mut dyn Target,
        limit_ms: Option<f64>,
        is_needed: bool,
    ) -> Result<()> {
        connection.set_time_limit(limit_ms.map(|ms| Duration::from_secs_f64(ms / 1000.0)));
        let outcome = warm_up(connection, &self.sql, self.times_ms.last().copied())
            .and_then(|()| execution_ms(connection, &self.sql));
        connection.set_time_limit(None);
        match outcome {
            Ok(time_ms) => self.times_ms.push(time_ms),
            Err(costlab_probe::Error::TimedOut(limit)) => {
                self.times_ms.push(limit.as_secs_f64() * 1000.0);
                self.is_out = self.times_ms.len() >= CHANCES;
            }
            Err(error) if error.concerns_one_statement() && !is_needed => self.is_out = true,
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

/// A forced or saved plan needs less planning than a chosen one, which must not count in its
/// favour. Only MySQL's instrumentation distorts a comparison by more than planning does.
fn execution_ms(connection: &mut dyn Target, sql: &str) -> costlab_probe::Result<f64> {
    if connection.server().flavor != Flavor::MySql
        && let Some(time_ms) = connection.analyze(sql)?.time_ms().filter(|&time_ms| time_ms > 0.0)
    {
        return Ok(time_ms);
    }
    run_ms(connection, sql)
}

/// A plan in a few words: `a range on by_date, b ALL (hash join), sort`.
fn summary(plan: &Plan) -> String {
    let step = |operator: &Operator| match operator {
        Operator::Table(table) => {
            let mut words = format!("{} {}", table.name, table.access);
            if let Some(index) = &table.index {
                words += &format!(" on {index}");
            }
            if let Some(index) = &table.rowid_filter {
                words += &format!(" (rowid filter on {index})");
            }
            if table.join != JoinMethod::NestedLoop {
                words += &format!(" ({})", table.join);
            }
            Some(words)
        }
        Operator::Sort => Some("sort".to_owned()),
        Operator::Temporary => Some("temporary table".to_owned()),
        _ => None,
    };
    plan.nodes().filter_map(|node| step(&node.operator)).collect::<Vec<_>>().join(", ")
}
