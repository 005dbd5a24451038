//! Makes the nodes of a plan, each with its estimate.

use super::context::Context;
use super::estimate::{Conjunction, Load};
use super::top_k::Picker;
use super::{Subplan, Subplans};
use crate::cost::{Bill, Counts, Work};
use crate::plan::{Estimate, Node, Operator};

pub(super) struct Builder<'a> {
    pub context: &'a Context<'a>,
    pub picker: &'a mut Picker,
    /// How often the block is expected to run, which weighs running against startup costs.
    pub runs: f64,
}

impl Builder<'_> {
    /// `counts` are those after a LIMIT's cut, which leaves the share `completion`.
    pub fn node(
        &self,
        operator: Operator,
        work: impl IntoIterator<Item = Work>,
        counts: &Counts,
        completion: f64,
    ) -> Node {
        let formula = self.context.formula(work);
        let Bill { startup, running } = formula.at(counts, self.context.repeats(self.runs));
        let rows = counts.output / (counts.loops * completion).max(f64::MIN_POSITIVE);
        let estimate = Estimate { loops: counts.loops, rows, completion, startup, running };
        Node { operator, estimate, formula, subqueries: Vec::new() }
    }

    /// A node that does no work.
    pub fn leaf(&self, operator: Operator, rows: f64) -> Node {
        self.node(operator, [], &Counts { loops: 1.0, output: rows, ..Counts::default() }, 1.0)
    }

    /// Puts a filter over a node, unless there is nothing to test.
    pub fn filter(&mut self, input: Node, tests: &Conjunction, counts: &Counts) -> Node {
        let Some(condition) = tests.expr() else { return input };
        let completion = input.estimate.completion;
        let selectivity = tests.selectivity();
        let operator = Operator::Filter { input: Box::new(input), condition, selectivity };
        let mut node =
            self.node(operator, [Work::Filter(tests.clause.clone())], counts, completion);
        self.plan_subqueries(&mut node, &tests.load, counts.input);
        node
    }

    /// Gives a node a plan for each subquery that it evaluates on so many rows.
    pub fn plan_subqueries(&mut self, node: &mut Node, load: &Load, rows: f64) {
        for (strategies, chance) in &load.subqueries {
            let (plan, bill) = strategies.pick(self.picker, rows * chance, self.runs);
            charge(node, &bill);
            match node.subqueries.iter_mut().find(|known| known.id == plan.id) {
                Some(known) => known.evaluations += plan.evaluations,
                None => node.subqueries.push(plan),
            }
        }
    }

    /// Takes one of the plans for a part of the statement, which `ms` prices in its place here.
    pub fn pick<'p, T>(
        &mut self,
        plans: &'p Subplans<T>,
        ms: impl Fn(&Bill) -> f64,
    ) -> &'p Subplan<T> {
        let costs_ms = no_cheaper_than_first(plans.iter().map(|subplan| ms(&subplan.bill)));
        &plans[self.picker.pick(&costs_ms)]
    }
}

/// A part's plans were ranked by a guess at how often they run. If the real number favoured a later
/// one, the best plan would depend on how many were asked for, so none may overtake the first.
pub(super) fn no_cheaper_than_first(costs_ms: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut first = None;
    costs_ms.map(|ms| ms.max(*first.get_or_insert(ms))).collect()
}

/// Adds the cost of a nested query to the node that runs it.
pub(super) fn charge(node: &mut Node, bill: &Bill) {
    node.estimate.startup += &bill.startup;
    node.estimate.running += &bill.running;
}

/// The cost of a node and of all that feed it.
pub(super) fn bill(node: &Node) -> Bill {
    let Estimate { startup, running, .. } = &node.estimate;
    let mut sum = Bill { startup: startup.clone(), running: running.clone() };
    for input in node.inputs() {
        sum.add(&bill(input), 1.0);
    }
    sum
}

/// Turns the estimates for one run of a subtree into those for so many.
pub(super) fn repeat(node: &mut Node, times: f64) {
    node.estimate.loops *= times;
    node.estimate.running = std::mem::take(&mut node.estimate.running) * times;
    node.subqueries.iter_mut().for_each(|subquery| subquery.evaluations *= times);
    if !matches!(&node.operator, Operator::SemiJoinScan { parameters, .. } if parameters.is_empty())
    {
        node.inputs_mut().into_iter().for_each(|input| repeat(input, times));
    }
}

/// Marks a subtree as running once in the statement.
pub(super) fn run_once(node: &mut Node) {
    let running = std::mem::take(&mut node.estimate.running);
    node.estimate.startup += &running;
    node.inputs_mut().into_iter().for_each(run_once);
}
