//! Takes the numbers that change from run to run out of a printed plan.

use std::sync::LazyLock;

use regex::Regex;

/// Which numbers [`normalize_plan`] replaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mask {
    /// Times, buffer sizes and reads from disk.
    Volatile,
    /// Those, and what moves with the cost constants or the page layout: costs and page counts.
    VolatileAndCosts,
}

const NUMBER: &str = r"-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?";

/// The JSON keys and the tree's figures of one kind.
struct Patterns {
    json: Regex,
    tree: Regex,
}

impl Patterns {
    fn new(keys: &str, figure: &str) -> Self {
        let compile = |pattern: String| Regex::new(&pattern).expect("the pattern is valid");
        Self {
            json: compile(format!(r#"("(?:{keys})":\s*)(?:{NUMBER}|"{NUMBER}[A-Za-z]*")"#)),
            tree: compile(format!(r"(\({figure}=){NUMBER}(?:\.\.{NUMBER})?( rows=)")),
        }
    }

    fn mask(&self, text: &str) -> String {
        let text = self.json.replace_all(text, r##"$1"#""##);
        self.tree.replace_all(&text, "$1#$2").into_owned()
    }
}

static VOLATILE: LazyLock<Patterns> = LazyLock::new(|| {
    let keys = r"(?:r|actual)_\w+_ms|r_\w*buffer_size|pages_(?:read|prefetch)_\w+";
    Patterns::new(keys, "actual time")
});

static COSTS: LazyLock<Patterns> = LazyLock::new(|| {
    Patterns::new(r"cost|(?:[a-z]+_){1,2}cost|pages_accessed|pages_updated", "cost")
});

/// Replaces numbers with `#` in the output of any EXPLAIN or ANALYZE format, the engine's or a
/// server's, so that two runs can be compared. JSON stays valid.
///
/// ```
/// use costlab_engine::{Mask, normalize_plan};
///
/// let line = "-> Table scan on t  (cost=1.20 rows=9) (actual time=950e-6..0.03 rows=9 loops=1)";
/// assert_eq!(
///     normalize_plan(line, Mask::Volatile),
///     "-> Table scan on t  (cost=1.20 rows=9) (actual time=# rows=9 loops=1)"
/// );
/// ```
pub fn normalize_plan(text: &str, mask: Mask) -> String {
    let text = VOLATILE.mask(text);
    match mask {
        Mask::Volatile => text,
        Mask::VolatileAndCosts => COSTS.mask(&text),
    }
}
