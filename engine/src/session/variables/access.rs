//! Finds a variable by its name and scope, to read or to set it.

use std::sync::Arc;

use super::Variables;
use super::compatible::{FIXED, IDLE, Initial};
use super::definitions::{FIELDS, Field};
use super::kind::{Kind, exact_decimal};
use crate::catalog::DEFAULT_MEMORY_LIMIT_BYTES;
use crate::cost::{Constant, EngineVariable, GlobalCosts, Scope};
use crate::error::{Code, Error, Result};
use crate::session::execution::Execution;
use crate::session::state::lock;
use crate::sql::bind::Environment;
use crate::sql::parse::{Setting, VariableName, VariableScope};
use crate::suggestion::nearest;
use crate::value::Value;

#[derive(Clone, Copy)]
enum Variable {
    /// Each connection has its own.
    Local(Local),
    /// Each storage engine has its own.
    EngineCost(EngineVariable),
    BufferPoolSize,
    MaxDataMemory,
    Fixed(&'static str, Initial),
    /// Tells of the connection, and cannot be set.
    Status(&'static str, fn(&Execution<'_>) -> u64),
}

#[derive(Clone, Copy)]
enum Local {
    Field(&'static Field),
    Cost(Constant),
    Idle(&'static str, Initial),
}

impl Local {
    fn get(self, variables: &Variables) -> Value {
        match self {
            Self::Field(field) => (field.get)(variables),
            Self::Cost(constant) => Value::from(variables.optimizer.costs.unit_us(constant)),
            Self::Idle(name, initial) => {
                variables.idle.get(name).cloned().unwrap_or_else(|| initial.value())
            }
        }
    }

    fn set(self, variables: &mut Variables, value: Value) -> Result<()> {
        match self {
            Self::Field(field) => (field.set)(variables, &value)?,
            Self::Cost(constant) => variables.optimizer.costs.set(constant, value.to_f64()),
            Self::Idle(name, _) => drop(variables.idle.insert(name, value)),
        }
        Ok(())
    }
}

impl Variable {
    fn all() -> impl Iterator<Item = Self> {
        let costs = Constant::ALL.iter().filter(|constant| constant.scope() == Scope::Connection);
        let locals = (FIELDS.iter().map(Local::Field))
            .chain(costs.copied().map(Local::Cost))
            .chain(IDLE.iter().map(|&(name, initial)| Local::Idle(name, initial)));
        (locals.map(Self::Local))
            .chain(EngineVariable::all().map(Self::EngineCost))
            .chain(FIXED.iter().map(|&(name, initial)| Self::Fixed(name, initial)))
            .chain([
                Self::BufferPoolSize,
                Self::MaxDataMemory,
                Self::Status("error_count", |e| e.state.diagnostics.error.is_some().into()),
                Self::Status("in_transaction", |e| e.state.transaction.is_open().into()),
                Self::Status("last_insert_id", |e| e.state.last_insert_id),
                Self::Status("warning_count", |e| e.state.diagnostics.warning_count),
            ])
    }

    fn find(wanted: &VariableName) -> Result<Self> {
        let name = &wanted.name;
        match (Self::all().find(|variable| variable.name() == name), &wanted.engine) {
            (Some(variable), None) | (Some(variable @ Self::EngineCost(_)), _) => Ok(variable),
            (Some(_), Some(engine)) => Err(Error::new(
                Code::UnknownVariable,
                format!("Variable '{name}' does not belong to a storage engine; drop '{engine}.'"),
            )),
            (None, _) => {
                let hint = nearest(name, Self::all().map(Self::name))
                    .map(|known| format!("; did you mean '{known}'?"));
                let message =
                    format!("Unknown system variable '{name}'{}", hint.unwrap_or_default());
                Err(Error::new(Code::UnknownVariable, message))
            }
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Local(Local::Field(field)) => field.name,
            Self::Local(Local::Cost(constant)) => constant.name(),
            Self::EngineCost(variable) => variable.name(),
            Self::BufferPoolSize => "innodb_buffer_pool_size",
            Self::MaxDataMemory => "max_data_memory",
            Self::Local(Local::Idle(name, _)) | Self::Fixed(name, _) | Self::Status(name, _) => {
                name
            }
        }
    }

    /// The ranges of the costs are MariaDB's.
    fn kind(self) -> Kind {
        match self {
            Self::Local(Local::Field(field)) => field.kind,
            Self::Local(Local::Idle(_, initial)) | Self::Fixed(_, initial) => initial.kind(),
            Self::Local(Local::Cost(Constant::ScanSetup)) => Kind::Real { max: 1e8 },
            Self::Local(Local::Cost(_)) => Kind::Real { max: 1e5 },
            Self::EngineCost(EngineVariable::DiskReadRatio) => Kind::Real { max: 1.0 },
            Self::EngineCost(EngineVariable::Constant(Constant::DiskRead)) => {
                Kind::Real { max: 1e4 }
            }
            Self::EngineCost(_) => Kind::Real { max: 1e3 },
            Self::BufferPoolSize | Self::MaxDataMemory | Self::Status(..) => Kind::ANY_COUNT,
        }
    }
}

/// One assignment, checked and ready to be made. A `value` of `None` is DEFAULT.
struct Assignment<'a> {
    variable: Variable,
    name: &'a VariableName,
    value: Option<Value>,
}

impl Execution<'_> {
    pub(in crate::session) fn variable(&self, name: &VariableName) -> Result<Value> {
        Ok(self.read(Variable::find(name)?, name.scope, name.engine.as_deref()))
    }

    /// Every variable's name and text, in the order of the names.
    pub(in crate::session) fn all_variables(
        &self,
        scope: VariableScope,
    ) -> Vec<(&'static str, String)> {
        let spell =
            |variable: Variable| variable.kind().spell(&self.read(variable, Some(scope), None));
        let mut all: Vec<_> = Variable::all().map(|v| (v.name(), spell(v))).collect();
        all.sort();
        all
    }

    fn read(
        &self,
        variable: Variable,
        scope: Option<VariableScope>,
        engine: Option<&str>,
    ) -> Value {
        let value = match variable {
            Variable::Local(local) if scope == Some(VariableScope::Global) => {
                local.get(&lock(&self.shared.variables))
            }
            Variable::Local(local) => local.get(&self.state.variables),
            Variable::EngineCost(cost) => {
                lock(&self.shared.costs).get(engine.unwrap_or(GlobalCosts::DEFAULT), cost).into()
            }
            Variable::BufferPoolSize => self.catalog.buffer_pool_bytes().into(),
            Variable::MaxDataMemory => self.catalog.memory_limit_bytes().into(),
            Variable::Fixed(_, initial) => initial.value(),
            Variable::Status(_, read) => read(self).into(),
        };
        match value {
            Value::Double(number) => Value::Decimal(exact_decimal(number)),
            other => other,
        }
    }

    /// Works out and checks every value before it sets any, as a server does.
    pub(in crate::session) fn set(&mut self, settings: &[Setting]) -> Result<()> {
        let (mut users, mut systems) = (Vec::new(), Vec::new());
        for setting in settings {
            match setting {
                Setting::User { name, value } => {
                    users.push((name.to_lowercase(), self.evaluate(value)?));
                }
                Setting::System { variable, value } => {
                    let value = value.as_ref().map(|value| self.evaluate(value)).transpose()?;
                    systems.push(self.check(variable, value.map(|constant| constant.value))?);
                }
            }
        }
        let was_autocommit = self.state.variables.autocommit;
        systems.into_iter().try_for_each(|assignment| self.assign(assignment))?;
        if self.state.variables.autocommit && !was_autocommit {
            self.state.transaction.commit();
        }
        self.state.user_variables.extend(users);
        Ok(())
    }

    /// SET STATEMENT.
    pub(in crate::session) fn with_settings(
        &mut self,
        settings: &[Setting],
        run: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut before = Vec::new();
        for setting in settings {
            let local = match setting {
                Setting::System { variable, .. }
                    if variable.scope != Some(VariableScope::Global) =>
                {
                    Some(Variable::find(variable)?)
                }
                _ => None,
            };
            let Some(Variable::Local(local)) = local else {
                let message = "SET STATEMENT takes only the system variables of a session";
                return Err(Error::new(Code::GlobalOnlyVariable, message));
            };
            before.push((local, local.get(&self.state.variables)));
        }
        let result = self.set(settings).and_then(|()| run(self));
        for (local, value) in before {
            local.set(&mut self.state.variables, value)?;
        }
        result
    }

    fn check<'n>(&self, name: &'n VariableName, value: Option<Value>) -> Result<Assignment<'n>> {
        let variable = Variable::find(name)?;
        let starts_null =
            || matches!(variable, Variable::Local(l) if l.get(&Variables::default()).is_null());
        let value = value.filter(|value| !(value.is_null() && starts_null()));
        let admitted = value.map(|value| variable.kind().admit(&name.name, &value)).transpose()?;
        let (value, warning) = admitted.unzip();
        let refuse =
            |code, reason| Err(Error::new(code, format!("Variable '{}' {reason}", name.name)));
        match (variable, &value) {
            (Variable::Local(local), Some(value)) => {
                local.set(&mut Variables::default(), value.clone())?
            }
            (Variable::Local(_) | Variable::Fixed(..), None) => {}
            (Variable::Fixed(_, initial), Some(value)) if *value == initial.value() => {}
            (Variable::Fixed(..) | Variable::Status(..), _) => {
                return refuse(
                    Code::ReadOnlyVariable,
                    "is a read only variable in the embedded engine",
                );
            }
            _ if name.scope == Some(VariableScope::Global) => {}
            _ => {
                let reason = "is a GLOBAL variable and should be set with SET GLOBAL";
                return refuse(Code::GlobalOnlyVariable, reason);
            }
        }
        warning.flatten().into_iter().for_each(|warning| self.warn(warning));
        Ok(Assignment { variable, name, value })
    }

    fn assign(&mut self, Assignment { variable, name, value }: Assignment<'_>) -> Result<()> {
        let bytes = |default| value.as_ref().map_or(default, |value| value.to_i128() as u64);
        match variable {
            Variable::Local(local) if name.scope == Some(VariableScope::Global) => {
                let value = value.unwrap_or_else(|| local.get(&Variables::default()));
                local.set(&mut lock(&self.shared.variables), value)?;
            }
            Variable::Local(local) => {
                let value = value.unwrap_or_else(|| local.get(&lock(&self.shared.variables)));
                local.set(&mut self.state.variables, value)?;
            }
            Variable::EngineCost(cost) => {
                let engine = name.engine.as_deref().unwrap_or(GlobalCosts::DEFAULT);
                let value = value.map(|value| value.to_f64());
                Arc::make_mut(&mut lock(&self.shared.costs)).set(engine, cost, value);
            }
            Variable::BufferPoolSize => self.catalog.set_buffer_pool_bytes(bytes(0))?,
            Variable::MaxDataMemory => {
                self.catalog.set_memory_limit_bytes(bytes(DEFAULT_MEMORY_LIMIT_BYTES));
            }
            Variable::Fixed(..) | Variable::Status(..) => {}
        }
        Ok(())
    }
}
