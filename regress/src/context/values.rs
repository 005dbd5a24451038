//! Named values that a snapshot keeps on one line.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

/// Prints as `name=value` words in order of name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(from = "String")]
pub(crate) struct Values {
    /// Kept as text, as most snapshots are read without anyone looking at these.
    words: String,
}

impl Values {
    pub fn insert(&mut self, name: &str, value: &str) {
        let mut values: BTreeMap<&str, &str> = self.iter().collect();
        let value = value.replace(' ', "");
        values.insert(name, &value);
        *self = Self::join(values);
    }

    pub fn retain(&mut self, keep: impl Fn(&str, &str) -> bool) {
        *self = Self::join(self.iter().filter(|(name, value)| keep(name, value)).collect());
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find_map(|(other, value)| (other == name).then_some(value))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.words.split(' ').filter_map(|word| word.split_once('='))
    }

    fn join(values: BTreeMap<&str, &str>) -> Self {
        let words: Vec<String> =
            values.iter().map(|(name, value)| format!("{name}={value}")).collect();
        Self { words: words.join(" ") }
    }
}

impl From<String> for Values {
    fn from(words: String) -> Self {
        Self { words }
    }
}

impl fmt::Display for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words)
    }
}
