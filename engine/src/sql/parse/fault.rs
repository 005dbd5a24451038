//! Errors that know their place in the text.

use sqlparser::parser::ParserError;

use crate::error::{Code, Error};

pub(super) type Parsed<T> = Result<T, Fault>;

const QUOTED_CHARS: usize = 60;

#[derive(Debug, Clone)]
pub(super) enum Fault {
    /// What is wrong at a byte offset, or at the end of the text.
    Syntax {
        problem: String,
        offset: Option<usize>,
    },
    Other(Error),
}

impl Fault {
    pub fn at(offset: usize, problem: impl Into<String>) -> Self {
        Self::Syntax { problem: problem.into(), offset: Some(offset) }
    }

    pub fn unsupported(feature: impl std::fmt::Display) -> Self {
        Self::Other(Error::unsupported(feature))
    }

    pub fn into_error(self, text: &[u8]) -> Error {
        let (problem, offset) = match self {
            Self::Syntax { problem, offset } => (problem, offset),
            Self::Other(error) => return error,
        };
        let end = text.trim_ascii_end().len();
        let (before, after) = text.split_at(offset.map_or(end, |offset| offset.min(end)));
        let line = 1 + memchr::memchr_iter(b'\n', before).count();
        let line_start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        let column = 1 + String::from_utf8_lossy(&before[line_start..]).chars().count();

        let after = String::from_utf8_lossy(&after[..after.len().min(4 * QUOTED_CHARS)]);
        let place = match after.trim_end().lines().next() {
            Some(rest) => format!("near '{}'", rest.chars().take(QUOTED_CHARS).collect::<String>()),
            None => "at the end of the statement".to_owned(),
        };
        let message = format!("You have an error in your SQL syntax: {problem} {place}");
        Error::new(Code::Syntax, message).at(line as u64, column as u64)
    }
}

impl From<ParserError> for Fault {
    /// sqlparser gives the place only inside its message. The column is our offset plus one.
    fn from(error: ParserError) -> Self {
        let message = match error {
            ParserError::ParserError(message) | ParserError::TokenizerError(message) => message,
            other => other.to_string(),
        };
        let (problem, column) =
            message.rsplit_once(" at Line: 1, Column: ").unwrap_or((&message, ""));
        let problem = problem.split_once(", found: ").map_or(problem, |(expected, _)| expected);
        Self::Syntax {
            problem: problem.replacen("Expected:", "expected", 1),
            offset: column.parse::<usize>().ok().map(|column| column.saturating_sub(1)),
        }
    }
}
