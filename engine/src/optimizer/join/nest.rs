//! The inside of an outer join, a semi-join or an anti-join, as one member of the join around it.
//!
//! It is planned twice. *Linked*, it runs for each outer row and can look that row's values up.
//! *Apart*, it runs without the conditions that link it to the outside, and a join buffer, a hash
//! table or a temporary table brings the two together.

use std::rc::Rc;

use super::graph::Graph;
use super::order::Goal;
use super::problem::Problem;
use super::read::{NestedMs, Read, Shape};
use crate::cost::{KeyWork, Width, Work};
use crate::error::Result;
use crate::optimizer::context::Context;
use crate::optimizer::estimate::{Load, Place, Remainder, Test, groups};
use crate::optimizer::hints::{Hints, Policy};
use crate::optimizer::slots::{SlotSet, reads_of};
use crate::optimizer::top_k::expand;
use crate::optimizer::tree::{Builder, bill};
use crate::optimizer::{Subplan, Subplans, Switch, carry, repeated};
use crate::plan::{JoinKind, Node};
use crate::query::{Expr, HintKind, Slot};

/// Planning twice doubles the work with each level, so deeper nests are only planned linked.
const MAX_DEPTH_APART: usize = 4;
/// The same holds for planning a linked nest for few outer rows as well as for many.
const MAX_DEPTH_REPLANNED: usize = 2;
/// An anti-join is never expected to remove every row, which would make all after it look free.
const LEAST_UNMATCHED: f64 = 0.1;

pub(super) struct Nest {
    pub kind: JoinKind,
    /// For many outer rows and, if they differ, for few.
    linked: Vec<Subplans<Node>>,
    pub apart: Option<Apart>,
    /// The rows that match one outer row.
    pub matches: f64,
    /// What it multiplies the rows by. For one that can be scanned, that is before its links.
    pub fanout: f64,
    pub first_match: Policy,
    pub materialization: Policy,
    pub scan: Option<Rc<SemiJoinScan>>,
}

pub(super) struct Apart {
    pub plans: Subplans<Node>,
    pub links: Vec<Test>,
    /// The columns that the links and all after them read.
    pub width: Width,
}

/// A semi-join whose links are all equalities can go first, as a table of its distinct keys.
#[derive(Debug)]
pub(super) struct SemiJoinScan {
    pub plans: Subplans<Node>,
    pub keys: Vec<Expr>,
    pub rows: f64,
    pub parameters: Vec<Slot>,
    pub work: KeyWork,
}

impl Nest {
    /// `place` tells how often it would run linked, and `runs` how often apart. `outside` tells the
    /// slots of the other members.
    pub fn new(
        place: Place,
        runs: f64,
        kind: JoinKind,
        graph: Graph,
        outside: &dyn Fn(&Slot) -> bool,
        kept: &SlotSet,
    ) -> Result<Self> {
        let context = place.context;
        let strategy = |name, switch| match kind {
            JoinKind::Semi(_) | JoinKind::Anti(_) => {
                Hints(&graph.hints).for_strategy(HintKind::Semijoin, name, context.is_on(switch))
            }
            JoinKind::Inner | JoinKind::Left => Policy::Allowed,
        };
        let first_match = strategy("FIRSTMATCH", Switch::FirstMatch);
        let materialization = strategy("MATERIALIZATION", Switch::Materialization);
        let own = graph.slots(context);
        let can_part =
            graph.depth <= MAX_DEPTH_APART && !graph.item_reads(context).iter().any(outside);
        let apart =
            can_part.then(|| Apart::new(place, runs, graph.clone(), outside, kept)).transpose()?;
        let for_runs = |runs| plan(context, graph.clone(), runs, kept, kind != JoinKind::Left);
        let linked = match graph.depth <= MAX_DEPTH_REPLANNED {
            true => repeated::plans(context, place.evaluations, |node| node, for_runs)?,
            false => vec![for_runs(place.evaluations)?],
        };
        let linked: Vec<Subplans<Node>> = linked.into_iter().map(Rc::from).collect();

        let matches = linked[0][0].rows;
        let fanout = match kind {
            JoinKind::Inner | JoinKind::Left => matches.max(1.0),
            JoinKind::Semi(_) => matches.min(1.0),
            JoinKind::Anti(_) => (1.0 - matches).max(LEAST_UNMATCHED),
        };
        let may_scan = matches!(kind, JoinKind::Semi(_)) && materialization != Policy::Banned;
        let scan = match apart.as_ref().filter(|_| may_scan) {
            Some(apart) => SemiJoinScan::new(place, apart, &own, outside)?.map(Rc::new),
            None => None,
        };
        let fanout = scan.as_ref().map_or(fanout, |scan| scan.rows);
        Ok(Self { kind, linked, apart, matches, fanout, first_match, materialization, scan })
    }

    /// The conditions that join the scanned keys to the outside. Together with the keys' rows they
    /// give the same estimate as the other strategies do.
    pub fn scan_links(&self) -> Vec<Test> {
        let Some((scan, apart)) = self.scan.as_ref().zip(self.apart.as_ref()) else {
            return Vec::new();
        };
        let fraction = (self.matches.min(1.0) / scan.rows).powf(1.0 / apart.links.len() as f64);
        apart.links.iter().map(|link| Test { fraction, ..link.clone() }).collect()
    }

    pub fn linked_reads(&self) -> impl Iterator<Item = Read> {
        self.linked.iter().map(join_read)
    }

    pub fn scan(&self, context: &Context, tests: Vec<Test>) -> Option<Read> {
        let scan = self.scan.as_ref()?;
        let best = &scan.plans[0];
        let (row, once) =
            (context.width(reads_of(&scan.keys, context.sources)), scan.parameters.is_empty());
        let work = vec![
            Work::Store { key: Some(scan.work), row, once },
            Work::ReadStored { key: None, row, rows: scan.rows },
        ];
        let mut read = Read::new(Shape::SemiJoinScan(Rc::clone(scan)), work, scan.rows, tests);
        read.counts.input = best.rows;
        read.objection = best.objection;
        read.nested_ms = NestedMs::filling(&best.bill, once);
        Some(read)
    }
}

impl Apart {
    fn new(
        place: Place,
        runs: f64,
        mut graph: Graph,
        outside: &dyn Fn(&Slot) -> bool,
        kept: &SlotSet,
    ) -> Result<Self> {
        let context = place.context;
        let is_link = |expr: &mut Expr| expr.may_vary() || context.reads(expr).iter().any(outside);
        let links: Vec<Expr> = graph.conditions.extract_if(.., is_link).collect();
        let mut kept = kept.clone();
        kept.extend(reads_of(&links, context.sources));
        let width = context.width(graph.slots(context).intersection(&kept).copied());
        let links = links.into_iter().map(|link| Test::new(place, link)).collect::<Result<_>>()?;
        Ok(Self { plans: plan(context, graph, runs, &kept, false)?.into(), links, width })
    }

    pub fn read(&self) -> Read {
        join_read(&self.plans)
    }
}

impl SemiJoinScan {
    fn new(
        place: Place,
        apart: &Apart,
        own: &SlotSet,
        outside: &dyn Fn(&Slot) -> bool,
    ) -> Result<Option<Self>> {
        let context = place.context;
        let parameters = carry::parameters(&apart.plans[0].plan, context.sources);
        // Keys that are distinct in their own way must also be distinct as the link compares them.
        let key = |link: &Test| {
            let sides = link.expr().as_equality().filter(|_| link.predicate.is_plain)?;
            let (inner, ..) = sides.into_iter().find(|(inner, outer, comparison)| {
                let (inner_reads, outer_reads) = (context.reads(inner), context.reads(outer));
                inner.data_type.is_ordered_by(*comparison)
                    && !inner_reads.is_empty()
                    && inner_reads.is_subset(own)
                    && outer_reads.iter().all(outside)
            })?;
            Some(inner.clone())
        };
        let keys: Option<Vec<Expr>> = apart.links.iter().map(key).collect();
        let Some(keys) = keys.filter(|keys| !keys.is_empty()) else { return Ok(None) };
        let (_, work) = Load::of_key(place, &keys)?;
        let rows = groups(context, &keys, apart.plans[0].rows, &Remainder::default());
        Ok(Some(Self { plans: Rc::clone(&apart.plans), keys, rows, parameters, work }))
    }
}

fn join_read(plans: &Subplans<Node>) -> Read {
    let Subplan { bill, rows, objection, .. } = &plans[0];
    let nested_ms =
        NestedMs { startup: bill.startup.ms(), per_run: 0.0, per_loop: bill.running.ms() };
    let read = Read::new(Shape::Join(plans.clone()), Vec::new(), *rows, Vec::new());
    Read { objection: *objection, nested_ms, ..read }
}

/// The best plans for a nest's join. With `first_row`, only one row is wanted of it.
fn plan(
    context: &Context,
    graph: Graph,
    runs: f64,
    kept: &SlotSet,
    first_row: bool,
) -> Result<Vec<Subplan<Node>>> {
    let problem = Problem::keeping(context, graph, runs, kept)?;
    let rows = problem.rows();
    let goal = (first_row && rows > 1.0).then(|| Goal::first_rows(1.0 / rows));
    let solution = problem.solve(goal.as_ref())?;
    let outlines: Vec<_> = solution.outlines.iter().map(|outline| (outline.ms, outline)).collect();
    let nodes = expand(&outlines, context.request.plans, |outline, picker| {
        solution.build(&mut Builder { context, picker, runs }, outline)
    });
    let objection = solution.objection;
    Ok(nodes
        .into_iter()
        .map(|node| Subplan { bill: bill(&node), plan: node, rows, objection })
        .collect())
}
