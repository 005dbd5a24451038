//! The least that a database must do to be a target.

use super::Row;
use crate::Result;

/// Makes connections to one database server or engine.
pub(super) trait Connector: Send + Sync {
    /// The name for messages, without a password.
    fn label(&self) -> String;

    fn connect(&self) -> Result<Box<dyn Driver>>;
}

/// One connection, which carries SQL one way and rows the other.
pub(super) trait Driver: Send {
    /// Runs a statement, and hands each row to `on_row`. `file` answers `LOAD DATA LOCAL`.
    fn send(
        &mut self,
        sql: &str,
        file: Option<&[u8]>,
        on_row: &mut dyn FnMut(&Row),
    ) -> Result<Reply>;
}

/// What a statement returns besides its rows.
#[derive(Default)]
pub(super) struct Reply {
    pub columns: Vec<String>,
    pub numeric: Vec<bool>,
    pub changed_rows: u64,
}
