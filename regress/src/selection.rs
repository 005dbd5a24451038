//! Which of a workload's queries a run takes.

use std::str::FromStr;

use costlab_probe::spelling::nearest;
use regex::{Regex, RegexBuilder};

use crate::{Error, Result};

/// Picks queries by name, and a share of those for one machine. By default it picks all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// A query must match one of these, if there are any.
    pub filters: Vec<Filter>,
    /// This machine's share.
    pub shard: Option<Shard>,
}

impl Selection {
    /// The chosen items, in order of name.
    pub(crate) fn pick<T>(&self, mut items: Vec<T>, name: impl Fn(&T) -> &str) -> Result<Vec<T>> {
        let is_idle = |filter: &&Filter| !items.iter().any(|it| filter.pattern.is_match(name(it)));
        if let Some(idle) = self.filters.iter().find(is_idle) {
            let hint = match nearest(&idle.text, items.iter().map(&name)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "give a part of a name, or a whole one with * for any text".to_owned(),
            };
            return Err(Error::Request(format!("no query matches `{}`: {hint}", idle.text)));
        }
        items.retain(|item| self.matches(name(item)));
        items.sort_by(|a, b| name(a).cmp(name(b)));
        let Shard { number, of } = self.shard.unwrap_or(Shard { number: 1, of: 1 });
        Ok(items.into_iter().skip(number - 1).step_by(of).collect())
    }

    /// Whether this run answers for a snapshot whose query is gone. The first shard has them all.
    pub(crate) fn covers_removed(&self, name: &str) -> bool {
        self.matches(name) && self.shard.is_none_or(|shard| shard.number == 1)
    }

    fn matches(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| filter.pattern.is_match(name))
    }
}

/// A part of a name, or a whole name in which `*` is any text and `?` any character. Case is
/// ignored.
#[derive(Clone, Debug)]
pub struct Filter {
    text: String,
    pattern: Regex,
}

impl FromStr for Filter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut pattern = regex::escape(text);
        if text.contains(['*', '?']) {
            pattern = format!("^{}$", pattern.replace(r"\*", ".*").replace(r"\?", "."));
        }
        let pattern = RegexBuilder::new(&pattern).case_insensitive(true).build();
        Ok(Self { text: text.to_owned(), pattern: pattern.map_err(|error| error.to_string())? })
    }
}

/// One of several equal shares of the queries, written `2/8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    of: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |part: &str| part.trim().parse::<usize>().ok();
        let parts = text.split_once('/').and_then(|(number, of)| parse(number).zip(parse(of)));
        match parts {
            Some((number, of)) if (1..=of).contains(&number) => Ok(Self { number, of }),
            _ => Err("expected N/M with N from 1 to M, such as 2/8".to_owned()),
        }
    }
}
