//! The general query log. MariaDB prints the time only when it changes.
//!
//! ```text
//! 240305 10:15:00      8 Connect  app@localhost on shop using TCP/IP
//!                      8 Query    SELECT ...
//! 2024-03-05T10:15:00.123456Z        8 Execute  SELECT ...
//! ```

use std::collections::HashMap;
use std::io::{self, BufRead};

use memchr::memmem;

use super::lines::{Lines, append, used_database};
use super::tally::{Entry, Tally};

/// Bounds the memory of a log in which connections never say goodbye.
const MOST_CONNECTIONS: usize = 100_000;

#[rustfmt::skip]
const COMMANDS: [&str; 24] = [
    "Query", "Execute", "Prepare", "Close stmt", "Reset stmt", "Connect Out", "Connect", "Quit",
    "Init DB", "Field List", "Statistics", "Ping", "Change user", "Binlog Dump GTID", "Binlog Dump",
    "Refresh", "Shutdown", "Long Data", "Fetch", "Set option", "Processlist", "Kill", "Debug",
    "Reset Connection",
];

struct Header<'a> {
    connection: u64,
    command: &'static str,
    argument: &'a [u8],
}

pub(super) fn is_entry(line: &[u8]) -> bool {
    header(line).is_some()
}

pub(super) fn read(lines: &mut Lines<impl BufRead>, tally: &mut Tally) -> io::Result<()> {
    let mut databases: HashMap<u64, Vec<u8>> = HashMap::new();
    let mut statement = Vec::new();
    // The connection and the line of `statement`.
    let mut pending: Option<(u64, u64)> = None;
    loop {
        let next = lines.next()?;
        let header = next.and_then(|(_, line)| header(line));
        if (header.is_some() || next.is_none())
            && let Some((connection, line)) = pending.take()
        {
            let database = databases.get(&connection).map_or(&[][..], Vec::as_slice);
            tally.add(Entry { statement: &statement, database, line, calls: 1, total_ms: None });
        }
        let Some((number, line)) = next else { return Ok(()) };
        let Some(Header { connection, command, argument }) = header else {
            append(&mut statement, line);
            continue;
        };
        statement.clear();
        if let Some(database) = chosen_database(command, argument) {
            if databases.len() >= MOST_CONNECTIONS {
                databases.clear();
            }
            databases.insert(connection, database.iter().take(256).copied().collect());
        } else if matches!(command, "Query" | "Execute") {
            pending = Some((connection, number));
            append(&mut statement, argument);
        } else if command == "Quit" {
            databases.remove(&connection);
        }
    }
}

fn chosen_database<'a>(command: &str, argument: &'a [u8]) -> Option<&'a [u8]> {
    match command {
        "Init DB" => Some(argument),
        "Query" => used_database(argument),
        "Connect" | "Change user" => {
            let after = &argument[memmem::find(argument, b" on ")? + 4..];
            Some(&after[..memmem::find(after, b" using ").unwrap_or(after.len())])
        }
        _ => None,
    }
}

fn header(line: &[u8]) -> Option<Header<'_>> {
    // The time and the connection's number run up to the command's capital letter.
    let is_prefix = |byte: &u8| byte.is_ascii_digit() || b" \t:.+-TZ".contains(byte);
    let (prefix, rest) = line.split_at(line.iter().position(|byte| !is_prefix(byte))?);
    let command = COMMANDS.into_iter().find(|command| rest.starts_with(command.as_bytes()))?;
    let argument = &rest[command.len()..];

    let prefix = prefix.strip_suffix(b" ")?;
    let digits = prefix.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let (time, connection) = prefix.split_at(prefix.len() - digits);
    let has_time_or_tabs =
        time.starts_with(b"\t\t") || time.starts_with(&[b' '; 8]) || time.contains(&b':');
    if !has_time_or_tabs || !matches!(argument.first(), None | Some(b'\t' | b' ')) {
        return None;
    }
    let connection = std::str::from_utf8(connection).ok()?.parse().ok()?;
    Some(Header { connection, command, argument: argument.trim_ascii_start() })
}
