//! `LOAD DATA` by other means, for a server that takes no local files, as MySQL does not by default.

use crate::sql::quote_identifier;

const BATCH_BYTES: usize = 1 << 20;

/// The statements that add rows in `LOAD DATA`'s format. Like a local load, they skip duplicates.
pub(super) fn statements(table: &str, rows: &str) -> impl Iterator<Item = String> {
    let mut lines = rows.split_terminator('\n').peekable();
    std::iter::from_fn(move || {
        lines.peek()?;
        let mut sql = format!("INSERT IGNORE INTO {} VALUES ", quote_identifier(table));
        while let Some(line) = lines.next_if(|_| sql.len() < BATCH_BYTES) {
            let values: Vec<_> = line.split('\t').map(literal).collect();
            sql.push_str(&format!("({}),", values.join(",")));
        }
        sql.pop();
        Some(sql)
    })
}

/// A string literal has the same backslash escapes as the file.
fn literal(value: &str) -> String {
    match value {
        r"\N" => "NULL".to_owned(),
        _ => format!("'{}'", value.replace('\'', "''")),
    }
}
