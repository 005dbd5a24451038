//! Quoting for generated SQL.

/// Quotes a name, so that any text stays one identifier.
///
/// ```
/// assert_eq!(costlab_probe::sql::quote_identifier("odd`name"), "`odd``name`");
/// ```
pub fn quote_identifier(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// Quotes a string. The literal ends in the same place under `NO_BACKSLASH_ESCAPES`.
///
/// ```
/// assert_eq!(costlab_probe::sql::quote_literal(r"it's a\b"), r"'it''s a\\b'");
/// ```
pub fn quote_literal(text: &str) -> String {
    format!("'{}'", text.replace('\\', r"\\").replace('\'', "''").replace('\0', r"\0"))
}
