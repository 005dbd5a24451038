//! Random expressions over awkward values of every type give MariaDB's answers.

use std::collections::HashMap;
use std::path::Path;

use rand::prelude::*;
use regex::{Captures, Regex};

use super::reference::{Reference, Rows, ask};
use super::{assert_none, seeds};
use crate::support::{session, statements};

/// What the engine answers when a statement panics.
const INTERNAL_ERROR: u16 = 1815;

const VALUES: &str = include_str!("values.sql");

fn read(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/all/meaning");
    std::fs::read_to_string(folder.join(name)).unwrap()
}

/// The alternatives of each kind of expression, in which `$kind` stands for another.
struct Grammar<'a> {
    kinds: HashMap<&'a str, Vec<&'a str>>,
    placeholder: Regex,
}

impl<'a> Grammar<'a> {
    fn parse(text: &'a str) -> Self {
        let mut kinds = HashMap::<_, Vec<_>>::new();
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (kind, alternatives) = line.split_once(": ").unwrap();
            kinds.entry(kind).or_default().extend(alternatives.split(" ; "));
        }
        Self { kinds, placeholder: Regex::new(r"\$([a-z]+)").unwrap() }
    }

    /// A call is a level of `depth`, and an alternative that only names another kind is not.
    fn expand(&self, kind: &str, depth: u32, random: &mut StdRng) -> String {
        let is_alias =
            |text: &str| self.placeholder.find(text).is_some_and(|found| found.len() == text.len());
        let is_call = |text: &str| self.placeholder.is_match(text) && !is_alias(text);
        let all = &self.kinds[kind];
        let fitting = all.iter().filter(|text| is_alias(text) || is_call(text) == (depth > 0));
        let chosen = fitting.choose(random).or(all.choose(random)).unwrap();
        if is_alias(chosen) {
            return self.expand(&chosen[1..], depth, random);
        }
        let inner = |found: &Captures| {
            let depth = random.random_range(0..depth.max(1));
            self.expand(&found[1], depth, random)
        };
        let text = self.placeholder.replace_all(chosen, inner);
        if is_call(chosen) { format!("({text})") } else { text.into_owned() }
    }
}

/// The last digits of a sine or a logarithm depend on the C library.
fn normalized(mut rows: Rows) -> Rows {
    for value in rows.iter_mut().flatten().filter(|value| value.len() > 16 && value.contains('.')) {
        if let Some(number) = value.parse::<f64>().ok().filter(|_| value.len() < 25) {
            *value = format!("{number:.13e}");
        }
    }
    // MariaDB's remainders can be a negative zero.
    for zero in rows.iter_mut().flatten().filter(|value| value.parse() == Ok(0.0)) {
        *zero = zero.trim_start_matches('-').to_owned();
    }
    rows
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn random_expressions_agree_with_mariadb() {
    let (mut reference, text) =
        (Reference::new("expressions", VALUES, VALUES), read("expressions.txt"));
    let grammar = Grammar::parse(&text);
    let check = |seed| {
        let mut random = StdRng::seed_from_u64(seed);
        let expression = grammar.expand("any", 1 + (seed % 3) as u32, &mut random);
        let fault = reference
            .disagreement(&format!("SELECT {expression} FROM v ORDER BY id"), normalized)?;
        // This refusal is a stated limit.
        (!fault.contains("decimals have 38 digits")).then_some(fault)
    };
    assert_none(seeds(0..2000).filter_map(check).collect());
    assert!(reference.answered_share() > 0.8, "{}", reference.answered_share());
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn chosen_statements_agree_with_mariadb() {
    let mut reference = Reference::new("statements", VALUES, VALUES);
    let text = read("statements.sql");
    let lines = text.lines().filter(|line| line.ends_with(';'));
    assert_none(
        lines
            .filter_map(|sql| reference.disagreement(sql.trim_end_matches(';'), |rows| rows))
            .collect(),
    );
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn a_script_of_changes_and_queries_agrees_with_mariadb() {
    let mut reference = Reference::new("script", VALUES, VALUES);
    let check = |sql: &str| {
        let is_ordered = sql.contains("ORDER BY") || sql.contains("ROLLUP");
        reference.disagreement(sql, |mut rows| {
            if !is_ordered {
                rows.sort();
            }
            rows
        })
    };
    assert_none(statements(&read("script.sql")).filter_map(check).collect());
}

/// Any answer or error will do. A debug build panics on an overflow, and on a value of a wrong type.
#[test]
fn extreme_arguments_of_any_type_cause_no_panic() {
    let text = read("expressions.txt");
    let (mut engine, grammar) = (session(VALUES), Grammar::parse(&text));
    let mut calls: Vec<_> =
        grammar.kinds.values().flatten().filter(|text| text.contains('$')).collect();
    calls.sort();
    let mut answers = 0;
    let check = |seed| {
        let mut random = StdRng::seed_from_u64(seed);
        let argument = |found: &Captures| {
            let kind =
                if found[1].ends_with("unit") || &found[1] == "op" { &found[1] } else { "extreme" };
            grammar.expand(kind, 0, &mut random)
        };
        let call = grammar.placeholder.replace_all(calls[seed as usize % calls.len()], argument);
        let sql = format!("SELECT ({call}) FROM v WHERE id < 5");
        let answer = ask(&mut engine, &sql);
        answers += usize::from(answer.is_ok());
        matches!(answer, Err((INTERNAL_ERROR, _))).then_some(sql)
    };
    assert_none(seeds(0..2000).filter_map(check).collect());
    assert!(answers > seeds(0..2000).count() / 2, "{answers}");
}
