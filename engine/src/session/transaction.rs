//! Transactions, as far as an engine without them can follow.
//!
//! Every statement takes effect at once. READ ONLY is enforced, and a ROLLBACK that comes too late
//! says so.

use super::execution::Execution;
use super::state::lock;
use crate::error::{Code, Error, Result};
use crate::sql::parse::{Transaction, VariableScope};

#[derive(Debug, Default)]
pub(super) struct TransactionState {
    /// Whether the open transaction is read-only, if one is open.
    open: Option<bool>,
    next_read_only: Option<bool>,
    has_changes: bool,
}

impl TransactionState {
    pub fn is_open(&self) -> bool {
        self.open.is_some() || self.has_changes
    }

    pub fn commit(&mut self) {
        *self = Self::default();
    }
}

impl Execution<'_> {
    pub(super) fn transaction(&mut self, statement: Transaction) -> Result<()> {
        let is_rollback =
            matches!(statement, Transaction::Rollback | Transaction::RollbackToSavepoint);
        if is_rollback && self.state.transaction.has_changes {
            self.warning(
                Code::IncompleteRollback,
                "The changes couldn't be rolled back: the embedded engine has no transactions",
            );
        }
        let state = &mut self.state.transaction;
        match statement {
            Transaction::Begin { read_only } => {
                let read_only = read_only.or(state.next_read_only);
                state.commit();
                state.open = Some(read_only.unwrap_or(self.state.variables.read_only));
            }
            Transaction::Commit | Transaction::Rollback => state.commit(),
            Transaction::RollbackToSavepoint => {}
            Transaction::SetReadOnly { scope: None, .. } if state.is_open() => {
                return Err(Error::new(
                    Code::TransactionInProgress,
                    "Transaction characteristics can't be changed while a transaction is in progress",
                ));
            }
            Transaction::SetReadOnly { scope, read_only } => match scope {
                None => state.next_read_only = Some(read_only),
                Some(VariableScope::Session) => self.state.variables.read_only = read_only,
                Some(VariableScope::Global) => lock(&self.shared.variables).read_only = read_only,
            },
        }
        Ok(())
    }

    pub(super) fn check_writable(&mut self) -> Result<()> {
        let state = &mut self.state.transaction;
        let declared = state.open.or(state.next_read_only.take());
        if declared.unwrap_or(self.state.variables.read_only) {
            let message = "Cannot execute statement in a READ ONLY transaction";
            return Err(Error::new(Code::ReadOnlyTransaction, message));
        }
        Ok(())
    }

    pub(super) fn note_changed_rows(&mut self) {
        let state = &mut self.state.transaction;
        state.has_changes |= state.open.is_some() || !self.state.variables.autocommit;
    }
}
