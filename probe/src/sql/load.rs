//! What a `LOAD DATA` statement asks of its client.

use super::{TokenKind, tokens, unquote};

/// The file that a `LOAD DATA LOCAL INFILE` names.
///
/// ```
/// let sql = r"LOAD DATA LOCAL INFILE 'C:\\data\\it''s.tsv' INTO TABLE t";
/// assert_eq!(costlab_probe::sql::local_file(sql).unwrap(), r"C:\data\it's.tsv");
/// ```
pub fn local_file(sql: &str) -> Option<String> {
    let mut words = tokens(sql).take(6);
    words.next().filter(|verb| verb.is("LOAD"))?;
    words.find(|word| word.is("LOCAL"))?;
    let name = words.nth(1).filter(|name| name.kind == TokenKind::String)?;
    String::from_utf8(unquote(name.text.as_bytes())).ok()
}
