//! The slow query log of MariaDB, MySQL and Percona Server.
//!
//! ```text
//! # Time: 240305 10:15:00
//! # User@Host: app[app] @ localhost []
//! # Thread_id: 8  Schema: shop  QC_hit: No
//! # Query_time: 0.251  Lock_time: 0.000  Rows_sent: 1  Rows_examined: 90000
//! use shop;
//! SET timestamp=1709633700;
//! SELECT ...;
//! ```

use std::io::{self, BufRead};

use memchr::memmem;

use super::lines::{Lines, append, used_database};
use super::tally::{Entry, Tally};

const OPENINGS: [&[u8]; 3] = [b"# Time: ", b"# User@Host: ", b"# Query_time: "];
const CONTEXT: [&[u8]; 3] = [b"SET timestamp=", b"SET last_insert_id=", b"SET insert_id="];

#[derive(Default)]
struct Pending {
    statement: Vec<u8>,
    line: u64,
    /// `None` until a header is read: a log that was cut may start inside a statement.
    time_ms: Option<f64>,
    /// The log names it only when it differs from the entry before.
    database: Vec<u8>,
}

pub(super) fn read(lines: &mut Lines<impl BufRead>, tally: &mut Tally) -> io::Result<()> {
    let mut pending = Pending::default();
    let schema = memmem::Finder::new("Schema: ");
    while let Some((number, line)) = lines.next()? {
        if line.starts_with(b"# ") && OPENINGS.iter().any(|opening| line.starts_with(opening)) {
            pending.finish(tally);
        }
        if !pending.statement.is_empty() {
            append(&mut pending.statement, line);
        } else if let Some(seconds) = line.strip_prefix(b"# Query_time: ") {
            pending.time_ms = Some(number_at(seconds).unwrap_or(0.0) * 1000.0);
        } else if line.starts_with(b"#") {
            if let Some(at) = schema.find(line) {
                first_word(&line[at + schema.needle().len()..]).clone_into(&mut pending.database);
            }
        } else if let Some(database) = used_database(line) {
            database.clone_into(&mut pending.database);
        } else if !line.is_empty() && !CONTEXT.iter().any(|setting| line.starts_with(setting)) {
            pending.line = number;
            append(&mut pending.statement, line);
        }
    }
    // The server ends each statement with a semicolon, so a last one without is still being written.
    if pending.statement.trim_ascii_end().ends_with(b";") {
        pending.finish(tally);
    } else if !pending.statement.is_empty() {
        tally.count_cut_short(1);
    }
    Ok(())
}

impl Pending {
    fn finish(&mut self, tally: &mut Tally) {
        if !self.statement.is_empty() && self.time_ms.is_some() {
            let Self { statement, line, time_ms, database } = &*self;
            tally.add(Entry { statement, database, line: *line, calls: 1, total_ms: *time_ms });
            self.time_ms = None;
        }
        self.statement.clear();
    }
}

fn first_word(text: &[u8]) -> &[u8] {
    text.split(|byte| *byte == b' ').next().unwrap_or(text)
}

fn number_at(text: &[u8]) -> Option<f64> {
    let number: f64 = std::str::from_utf8(first_word(text)).ok()?.parse().ok()?;
    (0.0..1e12).contains(&number).then_some(number)
}
