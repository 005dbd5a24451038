//! `sql_mode`.

use crate::error::{Error, Result};

const DEFAULT: &str =
    "STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION";

/// What the mode of this name brings with it.
const TRADITIONAL: &[&str] = &["STRICT_ALL_TABLES", "NO_ZERO_DATE", "NO_ZERO_IN_DATE"];

/// Modes that are followed, or that only make a server refuse more.
const ACCEPTED: &[&str] = &[
    "ALLOW_INVALID_DATES",
    "ERROR_FOR_DIVISION_BY_ZERO",
    "IGNORE_BAD_TABLE_OPTIONS",
    "IGNORE_SPACE",
    "NO_AUTO_CREATE_USER",
    "NO_AUTO_VALUE_ON_ZERO",
    "NO_DIR_IN_CREATE",
    "NO_ENGINE_SUBSTITUTION",
    "NO_FIELD_OPTIONS",
    "NO_KEY_OPTIONS",
    "NO_TABLE_OPTIONS",
    "NO_ZERO_DATE",
    "NO_ZERO_IN_DATE",
    "ONLY_FULL_GROUP_BY",
    "STRICT_ALL_TABLES",
    "STRICT_TRANS_TABLES",
    "TRADITIONAL",
];

/// Modes that change what a statement means. A dump sets them around its triggers, so they can be
/// set, but nothing runs under them.
const UNSUPPORTED: &[&str] = &[
    "ANSI",
    "ANSI_QUOTES",
    "DB2",
    "EMPTY_STRING_IS_NULL",
    "HIGH_NOT_PRECEDENCE",
    "MAXDB",
    "MSSQL",
    "NO_BACKSLASH_ESCAPES",
    "NO_UNSIGNED_SUBTRACTION",
    "ORACLE",
    "PAD_CHAR_TO_FULL_LENGTH",
    "PIPES_AS_CONCAT",
    "POSTGRESQL",
    "REAL_AS_FLOAT",
    "SIMULTANEOUS_ASSIGNMENT",
    "TIME_ROUND_FRACTIONAL",
];

#[derive(Debug, Clone)]
pub(in crate::session) struct SqlMode {
    modes: Vec<&'static str>,
    unsupported: Option<&'static str>,
}

impl Default for SqlMode {
    fn default() -> Self {
        Self { modes: DEFAULT.split(',').collect(), unsupported: None }
    }
}

impl SqlMode {
    /// `None` if it names an unknown mode.
    pub fn parse(text: &str) -> Option<Self> {
        let mut modes = Vec::new();
        for name in text.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            let mode = ACCEPTED.iter().chain(UNSUPPORTED).find(|m| m.eq_ignore_ascii_case(name))?;
            if !modes.contains(mode) {
                modes.push(*mode);
            }
        }
        let unsupported = modes.iter().copied().find(|mode| UNSUPPORTED.contains(mode));
        Some(Self { modes, unsupported })
    }

    pub fn text(&self) -> String {
        self.modes.join(",")
    }

    pub fn has(&self, mode: &str) -> bool {
        self.modes.contains(&mode)
            || (TRADITIONAL.contains(&mode) && self.modes.contains(&"TRADITIONAL"))
    }

    pub fn is_strict(&self) -> bool {
        self.has("STRICT_TRANS_TABLES") || self.has("STRICT_ALL_TABLES")
    }

    pub fn check_supported(&self) -> Result<()> {
        match self.unsupported {
            Some(mode) => Err(Error::unsupported(format!("{mode}; take it out of sql_mode"))),
            None => Ok(()),
        }
    }
}
