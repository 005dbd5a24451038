//! The optimizer's account of what it considered, for `information_schema.optimizer_trace`.

use std::cell::{Cell, RefCell};

use serde_json::{Value, json};

/// A search of many tables takes far more steps than anyone would read.
const MAX_ENTRIES: usize = 5000;

pub(super) struct Trace {
    /// The steps of the statement, then those of each block that is being planned.
    open: Option<RefCell<Vec<Vec<Value>>>>,
    entries: Cell<usize>,
}

impl Trace {
    pub fn new(enabled: bool) -> Self {
        Self { open: enabled.then(|| RefCell::new(vec![Vec::new()])), entries: Cell::new(0) }
    }

    pub fn is_enabled(&self) -> bool {
        self.open.is_some()
    }

    /// Counts an entry of a list that could grow long, and tells whether there is room for it.
    pub fn has_room(&self) -> bool {
        self.is_enabled() && self.entries.replace(self.entries.get() + 1) < MAX_ENTRIES
    }

    /// Records a step of the block that is being planned.
    pub fn step(&self, name: &str, value: impl FnOnce() -> Value) {
        if let Some(open) = &self.open {
            let step = json!({ name: value() });
            if let Some(steps) = open.borrow_mut().last_mut() {
                steps.push(step);
            }
        }
    }

    /// Gathers the steps that `plan` records under one query block.
    pub fn block<T>(&self, select_id: u32, plan: impl FnOnce() -> T) -> T {
        let Some(open) = &self.open else { return plan() };
        open.borrow_mut().push(Vec::new());
        let planned = plan();
        let steps = open.borrow_mut().pop();
        self.step("join_optimization", || json!({ "select_id": select_id, "steps": steps }));
        planned
    }

    pub fn finish(&self) -> Option<Value> {
        let mut trace = json!({ "steps": self.open.as_ref()?.borrow_mut().pop() });
        if let Some(left_out @ 1..) = self.entries.get().checked_sub(MAX_ENTRIES) {
            trace["entries_left_out"] = left_out.into();
        }
        Some(trace)
    }
}
