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

/// The bytes that a string literal stands for.
///
/// ```
/// assert_eq!(costlab_probe::sql::unquote(br"'it''s\t5\%'"), b"it's\t5\\%");
/// ```
pub fn unquote(literal: &[u8]) -> Vec<u8> {
    let Some((&quote, rest)) = literal.split_first() else { return Vec::new() };
    let mut bytes = rest.strip_suffix(&[quote]).unwrap_or(rest).iter().copied().peekable();
    let mut text = Vec::new();
    while let Some(byte) = bytes.next() {
        text.push(match byte {
            // These two keep their backslash, for LIKE.
            b'\\' if matches!(bytes.peek(), Some(b'%' | b'_')) => byte,
            b'\\' => bytes.next().map_or(byte, super::unescape),
            _ if byte == quote => bytes.next().unwrap_or(byte),
            _ => byte,
        });
    }
    text
}
