//! The words with which statements start.
//!
//! A statement that costlab does not send gets no syntax error from the target, so a typing mistake
//! in its first word must be found here.

use costlab_probe::spelling;
use costlab_probe::sql::Token;

#[rustfmt::skip]
const OTHERS: [&str; 52] = [
    "ALTER", "ANALYZE", "BACKUP", "BEGIN", "BINLOG", "CACHE", "CALL", "CHANGE", "CHECK", "CHECKSUM",
    "CLONE", "COMMIT", "CREATE", "DEALLOCATE", "DESC", "DESCRIBE", "DO", "DROP", "EXECUTE",
    "EXPLAIN", "FLUSH", "GET", "GRANT", "HANDLER", "HELP", "INSTALL", "KILL", "LOAD", "LOCK",
    "OPTIMIZE", "PREPARE", "PURGE", "RELEASE", "RENAME", "REPAIR", "RESET", "REVOKE", "ROLLBACK",
    "SAVE", "SAVEPOINT", "SET", "SHOW", "SHUTDOWN", "SIGNAL", "SOURCE", "START", "STOP", "TRUNCATE",
    "UNINSTALL", "UNLOCK", "USE", "XA",
];
pub(crate) const EXPLAINED: [&str; 6] = ["SELECT", "WITH", "INSERT", "REPLACE", "UPDATE", "DELETE"];

/// What is wrong with a statement's first word, if no statement starts so.
pub(crate) fn mistake(verb: Token) -> Option<String> {
    if verb.is_any(&EXPLAINED)
        || verb.is_any(&OTHERS)
        || verb.is_any(&["TABLE", "VALUES", "(", "\\"])
    {
        return None;
    }
    let word: String = verb.text.chars().take(30).collect();
    let hint = match spelling::nearest(&word, EXPLAINED.into_iter().chain(OTHERS)) {
        _ if word.contains('\u{a0}') => "; replace its no-break spaces with plain ones".to_owned(),
        Some(verb) => format!("; did you mean {verb}?"),
        None => String::new(),
    };
    Some(format!("no SQL statement starts with `{word}`{hint}"))
}
