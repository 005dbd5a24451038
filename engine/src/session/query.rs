//! Plans queries and runs them.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlparser::ast;

use super::execution::Execution;
use super::reply::Client;
use super::result::result_types;
use super::state::{Trace, lock};
use super::system;
use crate::error::{Code, Error, Result};
use crate::executor::{self, Instruments, Profile, Stop};
use crate::explain::Options;
use crate::function;
use crate::optimizer::{self, Request};
use crate::plan::Plan;
use crate::query::{BoundQuery, Limit, Query};
use crate::sql::bind::{self, Constant};
use crate::value::{DataType, Value};

pub(super) type RowSink<'a> = &'a mut dyn FnMut(&[Value]) -> Result<()>;

/// A plan, and how long it took to find.
pub(super) struct Planned {
    pub plan: Plan,
    pub planning_time: Duration,
}

/// A query that has run.
pub(super) struct Run {
    pub profile: Arc<Profile>,
    pub options: Options,
}

impl Execution<'_> {
    pub(super) fn select(&mut self, query: &ast::Query, client: &mut dyn Client) -> Result<()> {
        let mut bound = bind::query(self, query)?;
        let count = self.state.variables.sql_select_limit;
        if count < u64::MAX {
            let limit = match &mut bound.query {
                Query::Select(select) => &mut select.limit,
                Query::Compound(compound) => &mut compound.limit,
            };
            limit.get_or_insert(Limit { offset: 0, count });
        }
        let planned = self.plan(bound)?;
        self.send_result(planned, client)
    }

    pub(super) fn select_into(&mut self, query: &ast::Query, variables: &[String]) -> Result<()> {
        let planned = self.plan(bind::query(self, query)?)?;
        if !variables.is_empty() && variables.len() != planned.plan.query.columns.len() {
            let message = "The SELECT has a different number of columns than INTO has variables";
            return Err(Error::new(Code::ColumnCountsDiffer, message));
        }
        match self.only_row(planned)? {
            Some(row) => {
                let names = variables.iter().map(|name| name.to_lowercase());
                self.state.user_variables.extend(names.zip(row));
                self.summary.affected_rows = u64::from(!variables.is_empty());
            }
            None => {
                self.warning(Code::NoData, "No data - zero rows fetched, selected, or processed")
            }
        }
        Ok(())
    }

    /// The value of an expression that stands outside any query.
    pub(super) fn evaluate(&self, expr: &ast::Expr) -> Result<Constant> {
        if let Some(constant) = bind::constant(self, expr)? {
            return Ok(constant);
        }
        let planned = self.plan_aside(bind::expressions(self, &[expr])?)?;
        let value = self.only_row(planned)?.and_then(|mut row| row.pop());
        Ok(value.unwrap_or(Constant { value: Value::Null, data_type: DataType::Null }))
    }

    fn only_row(&self, planned: Planned) -> Result<Option<Vec<Constant>>> {
        let types = result_types(&planned.plan);
        let mut only = None;
        self.run_plan(planned, &mut |row| match only.replace(row.to_vec()) {
            Some(_) => Err(Error::new(Code::TooManyRows, "Result consisted of more than one row")),
            None => Ok(()),
        })?;
        let typed = |(value, data_type)| Constant { value, data_type };
        Ok(only.map(|row| row.into_iter().zip(types).map(typed).collect()))
    }

    /// Plans the user's query, which sets `Last_query_cost` and the trace.
    pub(super) fn plan(&self, query: BoundQuery) -> Result<Planned> {
        let started = Instant::now();
        let plan = self.best_plans(query, 1)?.swap_remove(0);
        Ok(Planned { plan, planning_time: started.elapsed() })
    }

    pub(super) fn best_plans(&self, query: BoundQuery, plans: usize) -> Result<Vec<Plan>> {
        // Reading the trace must not replace it.
        let trace = self.state.variables.optimizer_trace
            && !self.found.borrow().iter().any(|(name, ..)| system::is_information_schema(name));
        let optimized = self.optimize(query, plans, trace)?;
        self.state.last_query_cost_ms.set(optimized.plans[0].query.cost().ms());
        if let Some(json) = optimized.trace {
            let query = String::from_utf8_lossy(self.sql).into();
            self.state.trace.replace(Some(Trace { query, json }));
        }
        Ok(optimized.plans)
    }

    /// Plans a query of the engine's own, which leaves no mark on the connection.
    pub(super) fn plan_aside(&self, query: BoundQuery) -> Result<Planned> {
        let plan = self.optimize(query, 1, false)?.plans.swap_remove(0);
        Ok(Planned { plan, planning_time: Duration::ZERO })
    }

    fn optimize(
        &self,
        query: BoundQuery,
        plans: usize,
        trace: bool,
    ) -> Result<optimizer::Optimized> {
        let global_costs = &lock(&self.shared.costs).clone();
        let settings = &self.state.variables.optimizer;
        optimizer::optimize(query, Request { settings, global_costs, plans, trace })
    }

    pub(super) fn run_plan(&self, planned: Planned, sink: RowSink<'_>) -> Result<Run> {
        self.check_running()?;
        let options = self.explain_options(planned.planning_time);
        let instruments = match (self.is_timed, self.state.variables.count_rows) {
            (true, _) => Instruments::CountersAndClock,
            (false, true) => Instruments::Counters,
            (false, false) => Instruments::None,
        };
        let profile = Arc::new(Profile::new(Arc::new(planned.plan), instruments));
        lock(&self.process.activity).query = Some((profile.clone(), options.clone()));
        let functions = RefCell::new(function::Context::new(self.fails_on_warnings));
        let environment = executor::Environment {
            functions: &functions,
            stop: self.stop(),
            settings: &self.state.variables.optimizer,
            memory_limit_bytes: self.state.variables.max_query_memory,
        };
        executor::run(&profile, environment, sink)?;
        for warning in functions.into_inner().take_warnings() {
            bind::Environment::warn(self, warning);
        }
        Ok(Run { profile, options })
    }

    fn stop(&self) -> Stop<'_> {
        let seconds = self.state.variables.max_statement_time;
        let deadline = (seconds > 0.0).then(|| self.started + Duration::from_secs_f64(seconds));
        Stop { killed: &self.process.interrupted, deadline }
    }

    pub(super) fn check_running(&self) -> Result<()> {
        self.stop().check()
    }
}
