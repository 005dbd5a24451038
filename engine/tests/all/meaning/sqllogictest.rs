//! SQLite's sqllogictest files, from the folder `sqllogictest` of the corpus.

use std::fs;
use std::path::Path;

use md5::{Digest, Md5};

use super::assert_none;
use super::reference::{Rows, ask};
use crate::support::{Ask, session};

#[test]
#[cfg_attr(not(has_corpus), ignore = "set COSTLAB_CORPUS")]
fn the_corpus_gives_its_recorded_results() {
    let folder = Path::new(&std::env::var("COSTLAB_CORPUS").unwrap()).join("sqllogictest");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths.filter(|path| path.extension() == Some("test".as_ref())).collect();
    assert!(!files.is_empty());
    assert_none(files.iter().flat_map(|path| faults(&fs::read_to_string(path).unwrap())).collect());
}

fn faults(file: &str) -> Vec<String> {
    let (mut engine, mut faults) = (session(""), Vec::new());
    for record in file.replace("\r\n", "\n").split("\n\n") {
        let lines: Vec<_> = record.trim().lines().filter(|line| !line.starts_with('#')).collect();
        let is_condition = |line: &&&str| line.starts_with("skipif") || line.starts_with("onlyif");
        let (conditions, lines) = lines.split_at(lines.iter().take_while(is_condition).count());
        let applies =
            |line: &&str| line.starts_with("onlyif") == (line.split(' ').nth(1) == Some("mysql"));
        let Some((head, body)) = lines.split_first().filter(|_| conditions.iter().all(applies))
        else {
            continue;
        };
        let mut parts = body.splitn(2, |line| *line == "----");
        let (sql, expected) = (parts.next().unwrap().join("\n"), parts.next().unwrap_or_default());
        match head.split(' ').collect::<Vec<_>>()[..] {
            ["statement", "ok"] => _ = engine.reply(&sql),
            ["statement", "error"] => _ = engine.error(&sql),
            ["query", types, order, ..] => {
                let found = ask(&mut engine, &sql).map(|rows| values(rows, types, order));
                if !found
                    .as_ref()
                    .is_ok_and(|found| found == expected || [hashed(found)] == expected)
                {
                    faults.push(format!("{sql};\n    expected {expected:?}, found {found:?}"));
                }
            }
            ["hash-threshold", _] => {}
            _ => panic!("unknown record: {head}"),
        }
    }
    faults
}

/// Each value as the suite prints it, one after another.
fn values(rows: Rows, types: &str, order: &str) -> Vec<String> {
    let print = |(value, kind): (String, char)| match (kind, value.parse::<f64>()) {
        ('I', Ok(number)) => (number as i64).to_string(),
        ('R', Ok(number)) => format!("{number:.3}"),
        _ if value.is_empty() => "(empty)".to_owned(),
        _ => value,
    };
    let mut rows: Rows = rows
        .into_iter()
        .map(|row| row.into_iter().zip(types.chars()).map(print).collect())
        .collect();
    if order == "rowsort" {
        rows.sort();
    }
    let mut values = rows.concat();
    if order == "valuesort" {
        values.sort();
    }
    values
}

fn hashed(values: &[String]) -> String {
    let text: String = values.iter().map(|value| format!("{value}\n")).collect();
    let digest = hex::encode(Md5::digest(text));
    format!("{} values hashing to {digest}", values.len())
}
