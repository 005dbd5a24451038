//! The search for the N cheapest sequences of ways.
//!
//! Partial plans grow by one member at a time. Those that have joined the same members, and leave
//! their rows in the same state, have the same futures, so only the N cheapest of them are kept:
//! that makes the search exhaustive in 2^n steps rather than n!. A greedy pass goes first, and no
//! partial plan is grown that already costs more than its result.
//!
//! A join of more members than `optimizer_search_depth` starts greedily, keeping only a few of the
//! most promising partial plans, and is searched exhaustively for its last members.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::best::{Partial, keep, merge_with_mirror};
use super::cardinality::Factor;
use super::offer::{Driver, Offers};
use super::order::Goal;
use super::problem::Problem;
use super::read::Reader;
use super::report::Report;
use super::set::MemberSet;
use super::solution::{Outline, Rank, Solution, Step};
use super::way::{Situation, Way};
use crate::cost::{Constant, Width};
use crate::error::Result;
use crate::optimizer::Settings;
use crate::plan::JoinKind;

/// Each further member doubles the time of an exhaustive search.
const MAX_SEARCH_DEPTH: usize = 12;
/// The partial plans of each flow that a greedy step keeps.
const GREEDY_WIDTH: usize = 3;
/// The members that a greedy step prices: those that would add the fewest rows.
const GREEDY_CANDIDATES: usize = 6;
/// The last members of a greedy join that are searched exhaustively.
const GREEDY_TAIL: usize = 6;

/// How a partial plan's rows stand to the goal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flow {
    /// There is at most one so far, so the next member decides.
    Single,
    /// They meet it, and the plan is priced for being stopped early.
    Ordered,
    /// They could meet it, but the plan is priced in full. That is only of use if a later member
    /// buffers them.
    Unused,
    Unordered,
}

/// All that the rest of a plan depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    joined: MemberSet,
    flow: Flow,
    driver: Option<Driver>,
}

/// The best partial plans that reach one state.
struct Reached {
    rows: Factor,
    width: Width,
    best: Vec<Partial>,
}

type Level = BTreeMap<State, Reached>;

impl<'p> Problem<'p> {
    pub fn solve(&'p self, goal: Option<&Goal>) -> Result<Solution<'p>> {
        let settings = self.context.settings;
        let depth = match settings.search_depth {
            0 => Settings::DEFAULT_SEARCH_DEPTH,
            depth => depth,
        };
        let depth = usize::try_from(depth).map_or(MAX_SEARCH_DEPTH, |d| d.min(MAX_SEARCH_DEPTH));
        let mut search = Search {
            problem: self,
            offers: Offers::new(self, goal.map(|goal| &goal.order)),
            completion: goal.map(|goal| goal.completion),
            count: self.context.request.plans,
            greedy_width: GREEDY_WIDTH.min(depth),
            bounds: [None, None],
            report: Report::new(self),
        };
        let start = State { joined: MemberSet::EMPTY, flow: Flow::Single, driver: None };
        let nothing = Partial { rank: Rank::default(), last: None };
        let mut level = Level::from([(
            start,
            Reached { rows: self.initial, width: Width::default(), best: vec![nothing] },
        )]);

        let members = self.members.len();
        let greedy_steps = if members > depth { members - depth.min(GREEDY_TAIL) } else { 0 };
        for step in 1..=greedy_steps {
            let width = if step == greedy_steps { 1 } else { search.greedy_width };
            level = search.grow_greedily(&level, width, true)?;
        }
        let remaining = members - greedy_steps;
        if settings.prune_level > 0 && remaining > 2 {
            search.find_bounds(&level, remaining)?;
        }
        for _ in 0..remaining {
            level = search.grow(&level, false, true)?;
        }
        let mut whole = search.finish(&level).concat();
        search.report.finish();

        let objection = whole.iter().map(|(plan, _)| plan.rank.objection).min().unwrap_or_default();
        whole.retain(|(plan, _)| plan.rank.objection == objection);
        let outlines = whole.into_iter().filter_map(|(plan, ordered)| {
            Some(Outline { ms: plan.rank.ms, ordered, last: plan.last? })
        });
        Ok(Solution { problem: self, outlines: outlines.collect(), objection })
    }
}

struct Search<'p> {
    problem: &'p Problem<'p>,
    offers: Offers<'p>,
    /// The goal's, if there is one.
    completion: Option<f64>,
    count: usize,
    greedy_width: usize,
    /// The ranks that ordered and other partial plans must not exceed.
    bounds: [Option<Rank>; 2],
    report: Report<'p>,
}

impl Search<'_> {
    fn find_bounds(&mut self, start: &Level, steps: usize) -> Result<()> {
        let mut level = self.grow_greedily(start, self.greedy_width, false)?;
        for _ in 1..steps {
            level = self.grow_greedily(&level, self.greedy_width, false)?;
        }
        self.bounds =
            self.finish(&level).map(|plans| plans.get(self.count - 1).map(|(plan, _)| plan.rank));
        Ok(())
    }

    /// The best whole plans that meet the goal, and the best that do not.
    fn finish(&self, level: &Level) -> [Vec<(Partial, bool)>; 2] {
        [true, false].map(|ordered| {
            let mut best = Vec::new();
            let is_of_kind = |state: &State| match state.flow {
                Flow::Single => ordered == self.completion.is_some(),
                Flow::Ordered => ordered,
                Flow::Unordered => !ordered,
                Flow::Unused => false,
            };
            for (_, reached) in level.iter().filter(|(state, _)| is_of_kind(state)) {
                for plan in &reached.best {
                    keep(&mut best, self.count, plan.rank, || plan.last.clone());
                }
            }
            best.into_iter().map(|plan| (plan, ordered)).collect()
        })
    }

    /// Grows the plans, and keeps those that promise to be cheapest once each row is joined on.
    fn grow_greedily(&mut self, level: &Level, width: usize, reported: bool) -> Result<Level> {
        let row_ms =
            self.problem.context.prices.memory.unit_us(Constant::KeyLookup).max(0.05) / 1000.0;
        let promise = |reached: &Reached| {
            let Rank { objection, ms } = reached.best[0].rank;
            (objection, ms + reached.rows.value() * row_ms * self.problem.runs)
        };
        let mut states: Vec<_> = self.grow(level, true, reported)?.into_iter().collect();
        states.sort_by(|(_, a), (_, b)| {
            let (a, b) = (promise(a), promise(b));
            a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
        });
        let mut kept = [0; 4];
        states.retain(|(state, _)| {
            kept[state.flow as usize] += 1;
            kept[state.flow as usize] <= width
        });
        Ok(states.into_iter().collect())
    }

    fn grow(&mut self, level: &Level, greedily: bool, reported: bool) -> Result<Level> {
        let mut next = Level::new();
        for (state, reached) in level {
            for member in self.candidates(state.joined, greedily).iter() {
                if reported {
                    self.report.consider(reached.best[0].last.as_deref(), member);
                }
                self.extend(state, reached, member, &mut next)?;
                self.report.close();
            }
        }
        next.retain(|_, reached| !reached.best.is_empty());
        Ok(next)
    }

    /// The members that may come next. The user's order gives way only where it is impossible, and
    /// a greedy step takes a product only where nothing else is left.
    fn candidates(&self, joined: MemberSet, greedily: bool) -> MemberSet {
        let members = &self.problem.members;
        let narrowed = |set: MemberSet, keep: &dyn Fn(usize) -> bool| {
            Some(set.iter().filter(|&at| keep(at)).collect())
                .filter(|kept: &MemberSet| !kept.is_empty())
                .unwrap_or(set)
        };
        let possible =
            narrowed(self.problem.all().without(joined), &|at| match &members[at].reader {
                Reader::Nest(nest) => {
                    nest.scan.is_some()
                        || (!joined.is_empty() && members[at].needs.is_subset(joined))
                }
                _ => members[at].needs.is_subset(joined),
            });
        let wanted = narrowed(possible, &|at| members[at].follows.is_subset(joined));
        let is_near = |at: usize| {
            members[at].neighbours.intersects(joined) || members[at].reader.rows() <= 1.0
        };
        if !greedily || joined.is_empty() {
            return wanted;
        }
        let mut near: Vec<usize> = narrowed(wanted, &is_near).iter().collect();
        near.sort_by_cached_key(|&at| self.problem.cardinality.fanout(joined, at));
        near.into_iter().take(GREEDY_CANDIDATES).collect()
    }

    fn extend(
        &mut self,
        state: &State,
        reached: &Reached,
        member: usize,
        next: &mut Level,
    ) -> Result<()> {
        let problem = self.problem;
        let fanout = problem.cardinality.fanout(state.joined, member);
        let (rows, width) = (reached.rows + fanout, reached.width + problem.members[member].width);
        // However unlikely a row is, the next member is priced for one, or its cost would vanish.
        let outer_rows = reached.rows.value().max(1.0);
        let in_full = Situation {
            has_outer: !state.joined.is_empty(),
            outer_rows,
            outer_width: reached.width,
            rows: (outer_rows * fanout.value()).min(rows.value().max(1.0)),
            completion: 1.0,
        };
        let ways = self.offers.ways(state.joined, state.driver, member)?;
        problem.context.ways_priced.update(|count| count + ways.len() as u64);
        for (index, way) in ways.iter().enumerate() {
            for flow in self.flows(state.flow, way).into_iter().flatten() {
                let completion = self.completion.filter(|_| flow == Flow::Ordered).unwrap_or(1.0);
                let situation = Situation { completion, ..in_full };
                let ms = way.ms(problem.context, &situation, problem.runs);
                let rank = |plan: &Partial| Rank {
                    objection: plan.rank.objection + way.objection,
                    ms: plan.rank.ms + ms,
                };
                let bound = match flow {
                    Flow::Single => None,
                    flow => self.bounds[usize::from(flow != Flow::Ordered)],
                };
                let is_pruned = |plan: &Partial| bound.is_some_and(|bound| rank(plan) > bound);
                self.report.way(
                    way,
                    &situation,
                    ms,
                    rank(&reached.best[0]),
                    is_pruned(&reached.best[0]),
                );
                if is_pruned(&reached.best[0]) {
                    continue;
                }
                let joined = state.joined | MemberSet::of(member);
                let driver = self
                    .driver(state, member, way)
                    .filter(|driver| !problem.members[driver.member].neighbours.is_subset(joined));
                let target = next.entry(State { joined, flow, driver });
                let best = &mut target.or_insert(Reached { rows, width, best: Vec::new() }).best;
                for plan in reached.best.iter().take_while(|plan| !is_pruned(plan)) {
                    let step = || {
                        let sets_order = state.flow == Flow::Single && flow == Flow::Ordered;
                        let (previous, ways) = (plan.last.clone(), Rc::clone(&ways));
                        Some(Rc::new(Step {
                            previous,
                            member,
                            ways,
                            way: index,
                            situation,
                            sets_order,
                        }))
                    };
                    let is_merged = joined.len() == 2
                        && merge_with_mirror(best, (member, way), rank(plan), step);
                    if !is_merged && !keep(best, self.count, rank(plan), step) {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// The flows in which a way can leave the rows.
    fn flows(&self, before: Flow, way: &Way) -> [Option<Flow>; 2] {
        let is_single =
            way.read.is_single() || matches!(way.kind, JoinKind::Semi(_) | JoinKind::Anti(_));
        match before {
            Flow::Single if way.is_only_for_order() => [Some(Flow::Ordered), None],
            _ if way.is_only_for_order() => [None, None],
            Flow::Single if is_single => [Some(Flow::Single), None],
            _ if !way.streams() => [Some(Flow::Unordered), None],
            Flow::Single if way.direction.is_some() => [Some(Flow::Ordered), Some(Flow::Unused)],
            Flow::Single => [Some(Flow::Unordered), None],
            flow => [Some(flow), None],
        }
        .map(|flow| flow.filter(|_| before != Flow::Ordered || way.streams()))
    }

    fn driver(&self, state: &State, member: usize, way: &Way) -> Option<Driver> {
        if state.flow != Flow::Single && way.streams() {
            return state.driver;
        }
        let Reader::Table(table) = &self.problem.members[member].reader else { return None };
        let index = way.read.path()?.order().map(|(index, _)| index);
        let index = index.filter(|&index| table.table().schema.clustered != Some(index));
        (!way.read.is_single()).then_some(Driver { member, index })
    }
}
