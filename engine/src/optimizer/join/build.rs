//! Turns a join order and its ways into operators.

use super::order::Direction;
use super::problem::Member;
use super::read::{Reader, Shape};
use super::solution::{Outline, Solution, Step};
use super::way::{Method, Traffic, buffer_rows};
use crate::cost::Bill;
use crate::optimizer::slots::SlotSet;
use crate::optimizer::tree::{Builder, charge, repeat, run_once};
use crate::plan::{Join, JoinKind, JoinMethod, Node, Operator};

impl Solution<'_> {
    pub fn build(&self, builder: &mut Builder, outline: &Outline) -> Node {
        let joined = self.joined_slots();
        let mut tree = None;
        for step in outline.last.sequence() {
            tree = Some(self.step(builder, tree, step, &joined));
        }
        tree.unwrap_or_else(|| builder.leaf(Operator::SingleRow, 1.0))
    }

    /// The slots that the join equates with something, so that an index on them could serve.
    fn joined_slots(&self) -> SlotSet {
        let problem = self.problem;
        let in_classes =
            problem.classes.iter().flat_map(|class| &class.columns).map(|column| column.slot);
        let local = problem.members.iter().flat_map(|member| member.reader.local());
        let tests = problem.conditions.iter().map(|condition| &condition.test).chain(local);
        let sides = tests.filter_map(|test| test.expr().as_equality()).flatten();
        in_classes.chain(sides.filter_map(|(column, ..)| column.as_slot())).collect()
    }

    fn step(
        &self,
        builder: &mut Builder,
        outer: Option<Node>,
        step: &Step,
        joined: &SlotSet,
    ) -> Node {
        let (way, context) = (step.way(), builder.context);
        let traffic = way.traffic(context, &step.situation);
        let read = read(builder, &self.problem.members[step.member], step, &traffic, joined);
        let inner = builder.filter(read, &way.filter, &traffic.filter);
        let Some(outer) = outer else { return inner };
        let method = match &way.method {
            Method::NestedLoop => JoinMethod::NestedLoop,
            Method::BlockNestedLoop => {
                JoinMethod::BlockNestedLoop { buffer_rows: buffer_rows(context, &step.situation) }
            }
            Method::Hash { build, keys, .. } => {
                JoinMethod::Hash { build: *build, keys: keys.clone() }
            }
        };
        let join = Join {
            kind: way.kind,
            method,
            outer,
            inner,
            condition: way.condition.expr(),
            outer_slots: Vec::new(),
            inner_slots: Vec::new(),
        };
        let work = [way.join_work(&step.situation)];
        let mut node = builder.node(
            Operator::Join(Box::new(join)),
            work,
            &traffic.join,
            step.situation.completion,
        );
        builder.plan_subqueries(&mut node, &way.condition.load, traffic.join.examined);
        builder.filter(node, &way.after, &traffic.after)
    }
}

fn read(
    builder: &mut Builder,
    member: &Member,
    step: &Step,
    traffic: &Traffic,
    joined: &SlotSet,
) -> Node {
    let (way, runs) = (step.way(), builder.runs);
    let leaf = |builder: &Builder, operator| {
        builder.node(
            operator,
            way.read.work.iter().cloned(),
            &traffic.read,
            traffic.read_completion,
        )
    };
    let filling_ms = |once: bool| move |bill: &Bill| bill.ms(if once { 1.0 } else { runs });
    match (&way.read.shape, &member.reader) {
        (Shape::Table(path), Reader::Table(table)) => {
            let backward = step.sets_order && way.direction == Some(Direction::Backward);
            let mut node =
                leaf(builder, Operator::Table(Box::new(table.access(path, backward, joined))));
            for test in &path.key_tests {
                builder.plan_subqueries(&mut node, &test.predicate.load, traffic.read.loops);
            }
            node
        }
        (Shape::Derived { key }, Reader::Derived(derived)) => {
            let subplan = builder.pick(&derived.plans, filling_ms(derived.once));
            let operator = Operator::Derived {
                source: derived.source,
                query: Box::new(subplan.plan.clone()),
                columns: derived.columns.clone(),
                key: key.clone(),
            };
            let mut node = leaf(builder, operator);
            let bill = subplan.bill.clone();
            charge(&mut node, &if derived.once { bill.once() } else { bill });
            node
        }
        (Shape::Json, Reader::Json { source, document, load, .. }) => {
            let mut node =
                leaf(builder, Operator::JsonTable { source: *source, document: document.clone() });
            builder.plan_subqueries(&mut node, load, traffic.read.loops);
            node
        }
        (Shape::Join(plans), _) => {
            let mut node =
                builder.pick(plans, |bill| bill.ms(traffic.read.loops * runs)).plan.clone();
            repeat(&mut node, traffic.read.loops);
            node
        }
        (Shape::SemiJoinScan(scan), Reader::Nest(nest)) => {
            let once = scan.parameters.is_empty();
            let mut input = builder.pick(&scan.plans, filling_ms(once)).plan.clone();
            if once {
                run_once(&mut input);
            }
            let operator = Operator::SemiJoinScan {
                select_id: if let JoinKind::Semi(id) = nest.kind { id } else { 0 },
                input: Box::new(input),
                keys: scan.keys.clone(),
                carried: Vec::new(),
                parameters: scan.parameters.clone(),
            };
            leaf(builder, operator)
        }
        _ => unreachable!("a member's reads come from its own reader"),
    }
}
