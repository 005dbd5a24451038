//! SQL as text: its tokens, what kind of statement it is, and safe quoting.
//!
//! Nothing here parses. A server accepts more than any parser that we could ship, and these
//! questions must have an answer for every statement.

mod kind;
mod load;
mod quote;
mod tokens;

pub use costlab_engine::unescape;
pub(crate) use kind::lifts_guard;
pub use kind::{StatementKind, split_settings};
pub use load::local_file;
pub use quote::{quote_identifier, quote_literal, unquote};
pub use tokens::{Token, TokenKind, Tokens, tokens};
