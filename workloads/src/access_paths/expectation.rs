//! The plan that an experiment asks for.

use costlab_probe::Plan;
use costlab_probe::plan::{Access, JoinMethod, Operator};

/// The alias of the table that an experiment measures.
const MEASURED: &str = "t";

/// What an experiment's plan must do. Hints are only requests, and a target may ignore one.
#[derive(Clone, Debug)]
pub struct Expectation {
    access: Access,
    index: Option<&'static str>,
    covering: bool,
    joins: &'static [JoinMethod],
    rowid_filter: bool,
    step: Option<Step>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Sort,
    TemporaryTable,
}

impl Expectation {
    pub(super) fn scan() -> Self {
        Self {
            access: Access::All,
            index: None,
            covering: false,
            joins: &[JoinMethod::NestedLoop],
            rowid_filter: false,
            step: None,
        }
    }

    pub(super) fn on(access: Access, index: &'static str) -> Self {
        Self { access, index: Some(index), ..Self::scan() }
    }

    pub(super) fn covering(self) -> Self {
        Self { covering: true, ..self }
    }

    pub(super) fn joined_by(self, joins: &'static [JoinMethod]) -> Self {
        Self { joins, ..self }
    }

    pub(super) fn with_rowid_filter(self) -> Self {
        Self { rowid_filter: true, ..self }
    }

    pub(super) fn then(self, step: Step) -> Self {
        Self { step: Some(step), ..self }
    }

    /// How `plan` differs from the one that was asked for, if it does.
    pub fn unmet_by(&self, plan: &Plan) -> Option<String> {
        let Some(table) = plan.tables().find(|table| table.name == MEASURED) else {
            return Some("the plan does not read the table".to_owned());
        };
        let index = table.index.as_deref();
        if table.access != self.access || (index != self.index && self.access != Access::IndexMerge)
        {
            let [got, wanted] = [index, self.index].map(|index| index.unwrap_or("no index"));
            return Some(format!("got {} on {got}, not {} on {wanted}", table.access, self.access));
        }
        if !self.joins.contains(&table.join) {
            return Some(format!("got a {}, not a {}", table.join, self.joins[0]));
        }
        let difference = |what: &str, wanted: bool| {
            Some(format!("the plan {} {what}", if wanted { "lacks" } else { "has" }))
        };
        if table.covering != self.covering {
            return difference("an index-only read", self.covering);
        }
        if table.rowid_filter.is_some() != self.rowid_filter {
            return difference("a rowid filter", self.rowid_filter);
        }
        let has = |operator: Operator| plan.nodes().any(|node| node.operator == operator);
        let fills_a_table = plan.nodes().any(|it| it.table().is_some() && !it.children.is_empty());
        match self.step? {
            Step::Sort if !has(Operator::Sort) => difference("a sort", true),
            Step::TemporaryTable if !has(Operator::Temporary) && !fills_a_table => {
                difference("a temporary table", true)
            }
            _ => None,
        }
    }
}
