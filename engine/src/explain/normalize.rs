//! Takes the numbers that change from run to run out of a printed plan.
//!
//! Tests use it on whole plans. The plan gate uses it on the parts of a shape that stay in the
//! server's words: generated names, and the steps that it does not know.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Which numbers [`normalize_plan`] replaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mask {
    /// Times, buffer sizes and reads from disk.
    Volatile,
    /// Those, and what moves with the cost constants or the page layout: costs and page counts.
    VolatileAndCosts,
    /// Every number that is not part of the plan's shape: those, counts of rows and loops, and the
    /// numbers that a server gives to query blocks. In a name such as `<derived2>` they are dropped.
    AllButShape,
}

const NUMBER: &str = r"-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?";

/// The JSON keys and the tree's figures of one kind.
struct Patterns {
    json: Regex,
    tree: Regex,
}

fn compile(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is valid")
}

impl Patterns {
    /// In a tree, a figure of this kind stands between `before` and `after`.
    fn new(keys: &str, before: &str, after: &str) -> Self {
        let value = format!(r#"{NUMBER}|"{NUMBER}[A-Za-z]*""#);
        Self {
            // The value must end there, or the mask's quotes could make a key of what follows.
            json: compile(&format!(r#"((?-u)"(?:{keys})":\s*)(?:{value})([^0-9A-Za-z_"]|$)"#)),
            tree: compile(&format!(r"({before}){NUMBER}(?:\.\.{NUMBER})?({after})")),
        }
    }

    fn mask(&self, text: &str) -> String {
        let text = self.json.replace_all(text, r##"$1"#"$2"##);
        self.tree.replace_all(&text, "$1#$2").into_owned()
    }
}

static VOLATILE: LazyLock<Patterns> = LazyLock::new(|| {
    let keys = r"(?:r|actual)_\w+_ms|r_\w*buffer_size|pages_(?:read|prefetch)_\w+";
    Patterns::new(keys, r"\(actual time=", " rows=")
});

static COSTS: LazyLock<Patterns> = LazyLock::new(|| {
    let keys = r"cost|(?:[a-z]+_){1,2}cost|pages_accessed|pages_updated";
    Patterns::new(keys, r"\(cost=", " rows=")
});

static COUNTS: LazyLock<Patterns> = LazyLock::new(|| {
    let keys = r"\w*(?:rows|loops|filtered)\w*|data_read_per_join|select_id";
    Patterns::new(keys, "[( ](?:rows|loops)=", "")
});

/// `<derived2>`, `<union1,2>`, `<auto_key0>` and `select #3`.
static GENERATED_NAME: LazyLock<Regex> =
    LazyLock::new(|| compile("<[^<>= ][^<>]*>|[Ss]elect #[0-9]+"));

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
/// assert_eq!(
///     normalize_plan("-> Table scan on <derived2>  (cost=1e+6 rows=9)", Mask::AllButShape),
///     "-> Table scan on <derived>  (cost=# rows=#)"
/// );
/// ```
pub fn normalize_plan(text: &str, mask: Mask) -> String {
    let kinds: &[&LazyLock<Patterns>] = match mask {
        Mask::Volatile => &[&VOLATILE],
        Mask::VolatileAndCosts => &[&VOLATILE, &COSTS],
        Mask::AllButShape => &[&VOLATILE, &COSTS, &COUNTS],
    };
    // Most of what the plan gate asks about is a bare name, and need not wait for these to compile.
    let kinds = if text.contains(['=', ':']) { kinds } else { &[] };
    let text = kinds.iter().fold(text.to_owned(), |text, kind| kind.mask(&text));
    if mask != Mask::AllButShape {
        return text;
    }
    let without_digits = |name: &Captures| name[0].replace(|c: char| c.is_ascii_digit(), "");
    GENERATED_NAME.replace_all(&text, without_digits).into_owned()
}
