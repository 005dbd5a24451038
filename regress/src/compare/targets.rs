//! The two targets of a comparison, each with its own cost constants.

use costlab_probe::constants::{CostsFile, Override};
use costlab_probe::{Flavor, Target};

use crate::context::describe;
use crate::error::attempt;
use crate::{Both, Result, Side};

/// The base and the head. They may be one server, whose constants are then switched from one
/// side's to the other's as the comparison goes. All constants go back when this is finished or
/// dropped.
pub struct Targets {
    constants: Constants,
    connections: Both<Box<dyn Target>>,
}

enum Constants {
    Separate(Vec<Override>),
    Shared { changes: Box<Override>, costs: Both<Option<CostsFile>>, in_force: Side },
}

impl Targets {
    /// Two targets with the constants that they have.
    pub fn new(connections: Both<Box<dyn Target>>) -> Self {
        Self { constants: Constants::Separate(Vec::new()), connections }
    }

    /// Two targets that price plans with the given files. A server needs `allow_set_global`.
    pub fn with_costs(
        mut connections: Both<Box<dyn Target>>,
        costs: Both<Option<CostsFile>>,
        allow_set_global: bool,
    ) -> Result<Self> {
        if costs.base.is_none() && costs.head.is_none() {
            return Ok(Self::new(connections));
        }
        if are_one_server(&mut connections)? {
            let mut changes =
                Box::new(Override::begin(connections.base.as_mut(), allow_set_global)?);
            // The head's file goes first, so that a mistake in it shows before any work is done.
            for side in [Side::Head, Side::Base] {
                set(&mut changes, connections[side].as_mut(), &costs[side])?;
            }
            let constants = Constants::Shared { changes, costs, in_force: Side::Base };
            return Ok(Self { constants, connections });
        }
        let mut overrides = Vec::new();
        for side in [Side::Base, Side::Head].into_iter().filter(|&side| costs[side].is_some()) {
            let mut changes = Override::begin(connections[side].as_mut(), allow_set_global)?;
            set(&mut changes, connections[side].as_mut(), &costs[side])?;
            overrides.push(changes);
        }
        Ok(Self { constants: Constants::Separate(overrides), connections })
    }

    /// Both connections at once, for work that no constant bears on, such as loading tables.
    pub fn connections(&mut self) -> Both<&mut dyn Target> {
        Both { base: self.connections.base.as_mut(), head: self.connections.head.as_mut() }
    }

    /// What the user should be told about the constants.
    pub fn notes(&self) -> Vec<&String> {
        match &self.constants {
            Constants::Separate(overrides) => overrides.iter().flat_map(Override::notes).collect(),
            Constants::Shared { changes, .. } => changes.notes().iter().collect(),
        }
    }

    /// Puts all constants back. Dropping does so too, but cannot report a failure.
    pub fn finish(self) -> Result<()> {
        match self.constants {
            Constants::Separate(overrides) => {
                overrides.into_iter().try_for_each(Override::finish)?
            }
            Constants::Shared { changes, .. } => changes.finish()?,
        }
        Ok(())
    }

    /// One side's connection, with that side's constants in force.
    pub(crate) fn side(&mut self, side: Side) -> Result<&mut dyn Target> {
        let target = self.connections[side].as_mut();
        if let Constants::Shared { changes, costs, in_force } = &mut self.constants
            && *in_force != side
        {
            set(changes, target, &costs[side])?;
            *in_force = side;
        }
        Ok(target)
    }

    /// Whether a change of sides changes the constants, which closes the server's tables.
    pub(crate) fn share_constants(&self) -> bool {
        matches!(self.constants, Constants::Shared { .. })
    }

    pub(crate) fn labels(&self) -> Both<String> {
        self.connections.as_ref().map(|target| describe(target.as_ref()))
    }
}

fn set(changes: &mut Override, target: &mut dyn Target, costs: &Option<CostsFile>) -> Result<()> {
    match costs {
        Some(costs) => Ok(changes.apply(target, costs)?),
        None => Ok(changes.reset(target)?),
    }
}

/// Two URLs can name one server, so the servers are asked who they are.
fn are_one_server(connections: &mut Both<Box<dyn Target>>) -> Result<bool> {
    let identities = Both::try_from_fn(|side| -> Result<_> {
        let target = connections[side].as_mut();
        if target.server().flavor == Flavor::Embedded {
            let is_in_process = target.is_in_process();
            return Ok((!is_in_process).then(|| target.label().to_owned()));
        }
        let question = "SELECT CONCAT_WS(' ', @@hostname, @@port, @@datadir, VERSION())";
        Ok(attempt(target.query(question))?.ok().and_then(|rows| rows.scalar().map(str::to_owned)))
    })?;
    Ok(identities.base.is_some() && identities.base == identities.head)
}
