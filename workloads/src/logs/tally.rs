//! Groups a log's statements by database and fingerprint, in bounded memory.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use costlab_probe::sql::{StatementKind, tokens};
use costlab_probe::text::utf8_or_latin1;
use foldhash::HashMap;
use sha2::{Digest, Sha256};

use super::fingerprint;
use super::lines::MAX_STATEMENT_BYTES;
use crate::encoding::Encoding;
use crate::{Location, Query, Weight, Workload};

/// Past this, the groups that weigh least are dropped.
const MAX_KEPT_BYTES: usize = 32 << 20;
const GROUP_OVERHEAD_BYTES: usize = 256;
const SYSTEM_DATABASES: [&str; 4] = ["information_schema", "performance_schema", "mysql", "sys"];

/// One statement of a log, or all that one digest stands for.
pub(super) struct Entry<'a> {
    pub statement: &'a [u8],
    /// Empty if the log does not say.
    pub database: &'a [u8],
    pub line: u64,
    pub calls: u64,
    pub total_ms: Option<f64>,
}

#[derive(Default)]
pub(super) struct Tally {
    /// By the database, a zero byte, and the fingerprint.
    groups: HashMap<Vec<u8>, Group>,
    kept_bytes: usize,
    key: Vec<u8>,
    /// The calls that were left out, by the reason.
    left_out: BTreeMap<&'static str, u64>,
}

struct Group {
    /// The slowest statement: its values are those for which the plan matters most.
    sample: String,
    sample_ms: f64,
    line: u64,
    weight: Weight,
}

impl Group {
    fn absorb(&mut self, calls: u64, total_ms: Option<f64>) {
        self.weight.calls = self.weight.calls.saturating_add(calls);
        self.weight.total_ms = total_ms.map(|ms| ms + self.weight.total_ms.unwrap_or(0.0));
    }

    fn importance(&self) -> f64 {
        self.weight.total_ms.unwrap_or(self.weight.calls as f64)
    }

    fn bytes(&self, key: &[u8]) -> usize {
        key.len() + self.sample.len() + GROUP_OVERHEAD_BYTES
    }
}

impl Tally {
    pub fn add(&mut self, entry: Entry) {
        if entry.statement.len() > MAX_STATEMENT_BYTES {
            return self.leave_out("are longer than 8 MB", entry.calls);
        }
        let sql = match std::str::from_utf8(entry.statement) {
            Ok(sql) => Cow::Borrowed(sql),
            Err(_) => match Encoding::of_log().statement(entry.statement.to_vec()) {
                Some(sql) => Cow::Owned(sql),
                None => return self.leave_out("are in neither UTF-8 nor Latin-1", entry.calls),
            },
        };
        let sql = sql.trim().trim_end_matches(';').trim_end();
        self.key.clear();
        self.key.extend(entry.database.iter().filter(|byte| **byte != 0).chain(&[0]));
        let has_values = fingerprint::write(sql, &mut self.key);
        let time_ms = entry.total_ms.unwrap_or(0.0) / entry.calls.max(1) as f64;

        if let Some(group) = self.groups.get_mut(&self.key).filter(|_| has_values) {
            group.absorb(entry.calls, entry.total_ms);
            if time_ms > group.sample_ms {
                self.kept_bytes = self.kept_bytes - group.sample.len() + sql.len();
                (group.sample, group.sample_ms, group.line) = (sql.to_owned(), time_ms, entry.line);
            }
        } else if !has_plan_of_interest(sql) {
            self.leave_out("have no plan, or read no table of yours", entry.calls);
        } else if !has_values {
            self.leave_out("have placeholders in place of values", entry.calls);
        } else {
            let weight = Weight { calls: entry.calls, total_ms: entry.total_ms };
            let group =
                Group { sample: sql.to_owned(), sample_ms: time_ms, line: entry.line, weight };
            self.kept_bytes += group.bytes(&self.key);
            self.groups.insert(self.key.clone(), group);
        }
        if self.kept_bytes > MAX_KEPT_BYTES {
            self.drop_lightest();
        }
    }

    pub fn count_cut_short(&mut self, calls: u64) {
        self.leave_out("are cut short", calls);
    }

    fn leave_out(&mut self, reason: &'static str, calls: u64) {
        let count = self.left_out.entry(reason).or_default();
        *count = count.saturating_add(calls);
    }

    /// Empties the table, heaviest group first. Ties are settled, so each run gives one order.
    fn drain(&mut self) -> Vec<(Vec<u8>, Group)> {
        let mut groups: Vec<_> = self.groups.drain().collect();
        groups.sort_by(|(a_key, a), (b_key, b)| {
            b.importance().total_cmp(&a.importance()).then_with(|| a_key.cmp(b_key))
        });
        self.kept_bytes = 0;
        groups
    }

    fn drop_lightest(&mut self) {
        for (key, group) in self.drain() {
            if self.kept_bytes + group.bytes(&key) <= MAX_KEPT_BYTES / 2 {
                self.kept_bytes += group.bytes(&key);
                self.groups.insert(key, group);
            } else {
                self.leave_out(
                    "are among the rarest, and did not fit in memory",
                    group.weight.calls,
                );
            }
        }
    }

    /// Adds a query for each fingerprint. If the log has statements in `wanted`, those of other
    /// databases are left out. Otherwise `wanted` is taken for a copy under another name.
    pub fn add_to(mut self, workload: &mut Workload, file: Option<&Path>, wanted: Option<&str>) {
        let groups = self.drain();
        let split = |key: &[u8]| {
            let key = utf8_or_latin1(key);
            let (database, print) = key.split_once('\0').unwrap_or_default();
            (database.to_owned(), print.to_owned())
        };
        let databases = groups.iter().map(|(key, _)| split(key).0).filter(|name| !name.is_empty());
        let heaviest = databases.clone().next();
        let databases: BTreeSet<_> = databases.collect();
        let only = wanted.map(str::to_owned).or(heaviest).filter(|name| databases.contains(name));

        let mut places: HashMap<String, usize> =
            workload.queries.iter().map(|query| query.name.clone()).zip(0..).collect();
        for (key, mut group) in groups {
            let (database, print) = split(&key);
            if !database.is_empty() && only.as_ref().is_some_and(|only| *only != database) {
                self.leave_out("ran in other databases", group.weight.calls);
                continue;
            }
            let name = name(&print);
            if let Some(known) = places.get(&name).map(|place| &mut workload.queries[*place]) {
                let earlier = known.weight.unwrap_or_default();
                group
                    .absorb(earlier.calls, earlier.total_ms.or(group.weight.total_ms.map(|_| 0.0)));
                known.weight = Some(group.weight);
                continue;
            }
            places.insert(name.clone(), workload.queries.len());
            let mut query = Query::new(name, group.sample);
            query.weight = Some(group.weight);
            query.location = file.map(|file| Location { file: file.to_owned(), line: group.line });
            workload.queries.push(query);
        }
        workload.database = workload.database.take().or(only);
        let source = file.map_or(workload.name.clone(), |file| file.display().to_string());
        for (reason, calls) in self.left_out {
            workload.notes.push(format!("{source}: skipped statements that {reason}: {calls}"));
        }
    }
}

fn has_plan_of_interest(sql: &str) -> bool {
    let mut previous = None;
    let is_about_server = tokens(sql).any(|token| {
        let qualifier =
            previous.replace(token).filter(|_| token.is(".")).and_then(|word| word.name());
        qualifier.is_some_and(|name| {
            SYSTEM_DATABASES.iter().any(|system| name.eq_ignore_ascii_case(system))
        })
    });
    match StatementKind::of(sql) {
        StatementKind::Select => {
            !is_about_server && tokens(sql).any(|token| token.is_any(&["FROM", "TABLE"]))
        }
        StatementKind::Change => !is_about_server,
        _ => false,
    }
}

/// A name that the same statement has in every log, such as `select-orders-1f0c22ab90`.
fn name(fingerprint: &str) -> String {
    let words: Vec<_> = fingerprint.split(' ').collect();
    let is_name =
        |word: &&&str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_');
    let verb = words.iter().find(is_name);
    let table = words
        .windows(4)
        .chain(words.windows(2))
        .filter(|w| matches!(w[0], "from" | "into" | "update"));
    let mut tables = table.map(|w| if w.get(2) == Some(&".") { &w[3] } else { &w[1] });
    let hash = hex::encode(&Sha256::digest(fingerprint)[..5]);
    let readable =
        verb.into_iter().chain(tables.find(is_name)).map(|word| word.chars().take(40).collect());
    readable.chain([hash]).collect::<Vec<String>>().join("-")
}
