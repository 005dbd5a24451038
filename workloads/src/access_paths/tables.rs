//! The workload's tables. Their contents are computed, so every load is the same.
//!
//! | Column | Values | Index |
//! |---|---|---|
//! | `id` | 0, 1, 2, ... | `PRIMARY` |
//! | `ordered` | the same | `by_ordered`, unique |
//! | `shuffled` | the same values in random order | `by_shuffled`, unique |
//! | `batch` | ten neighbouring rows share a value | `by_batch` |
//! | `bucket` | ten scattered rows share a value | `by_bucket`, with `shelf` |
//! | `partner` | as `shuffled`, in another order | none, or `by_partner` (hash) in MEMORY |
//! | `shelf`, `amount`, `tally` | 0 to 6, 0 to 99 and 0 to 999, evenly | none of their own |
//! | `price`, `label`, `filler` | a decimal, a short string and padding | none |

use costlab_probe::Flavor;

/// How many rows share a value of `batch` or `bucket`.
pub(super) const ROWS_PER_VALUE: u64 = 10;

#[derive(Clone, Copy, Debug)]
pub(super) struct Table {
    pub name: &'static str,
    pub rows: u64,
    filler_bytes: u64,
}

impl Table {
    /// That share of its rows, and at least one.
    pub fn percent(&self, percent: u64) -> u64 {
        (self.rows * percent / 100).max(1)
    }
}

#[derive(Debug)]
pub(super) struct Tables {
    pub flavor: Flavor,
    storage_engine: String,
    pub tiny: Table,
    pub small: Table,
    pub medium: Table,
    pub large: Table,
    pub narrow: Table,
    pub wide: Table,
}

impl Tables {
    pub fn new(flavor: Flavor, storage_engine: &str, rows: u64) -> Self {
        let table = |name, rows: u64, filler_bytes| Table {
            name,
            rows: rows.next_multiple_of(100),
            filler_bytes,
        };
        Self {
            flavor,
            storage_engine: storage_engine.to_owned(),
            tiny: table("tiny", 100, 50),
            small: table("small", rows / 40, 50),
            medium: table("medium", rows / 5, 50),
            large: table("large", rows, 50),
            narrow: table("narrow", rows / 5, 1),
            wide: table("wide", rows / 10, 600),
        }
    }

    /// The three sizes of the ordinary row.
    pub fn sizes(&self) -> [Table; 3] {
        [self.small, self.medium, self.large]
    }

    /// `sql` with an optimizer hint, on the embedded engine. It has more strategies to choose from.
    pub fn hinted(&self, hint: &str, sql: String) -> String {
        match self.flavor {
            Flavor::Embedded => sql.replacen("SELECT", &format!("SELECT /*+ {hint} */"), 1),
            _ => sql,
        }
    }

    pub fn is_memory(&self) -> bool {
        self.storage_engine.eq_ignore_ascii_case("MEMORY")
    }

    /// Whether a query on index columns alone leaves the rows unread.
    pub fn has_index_only_reads(&self) -> bool {
        !self.is_memory()
    }

    pub fn schema(&self) -> Vec<String> {
        let mut statements = Vec::new();
        if self.is_memory() {
            let bytes = self.large.rows * 1024;
            statements.push(format!("SET SESSION max_heap_table_size = {}", bytes.max(1 << 24)));
        }
        statements.extend(numbers(self.large.rows));
        for table in [self.tiny, self.small, self.medium, self.large, self.narrow, self.wide] {
            statements.extend([self.create(table), fill(table)]);
            // Without this MariaDB guesses that a hash join matches a tenth of all pairs.
            if self.flavor == Flavor::MariaDb {
                let name = table.name;
                statements.push(format!(
                    "ANALYZE TABLE {name} PERSISTENT FOR COLUMNS (partner) INDEXES ()"
                ));
            }
        }
        statements.push("DROP TABLE numbers".to_owned());
        statements
    }

    fn create(&self, Table { name, filler_bytes, .. }: Table) -> String {
        let hash_index =
            if self.is_memory() { ", UNIQUE KEY by_partner (partner) USING HASH" } else { "" };
        let engine = costlab_probe::sql::quote_identifier(&self.storage_engine);
        format!(
            "CREATE TABLE {name} (
               id INT NOT NULL, ordered INT NOT NULL, shuffled INT NOT NULL, batch INT NOT NULL,
               bucket INT NOT NULL, partner INT NOT NULL, shelf INT NOT NULL, amount INT NOT NULL,
               tally INT NOT NULL, price DECIMAL(10, 2) NOT NULL, label VARCHAR(20) NOT NULL,
               filler VARCHAR({filler_bytes}) NOT NULL,
               PRIMARY KEY (id) USING BTREE,
               UNIQUE KEY by_ordered (ordered) USING BTREE,
               UNIQUE KEY by_shuffled (shuffled) USING BTREE,
               KEY by_batch (batch) USING BTREE,
               KEY by_bucket (bucket, shelf) USING BTREE{hash_index}
             ) ENGINE = {engine} DEFAULT CHARSET = latin1"
        )
    }
}

/// A table of the numbers below `count`, made by doubling, since MySQL has no sequences.
fn numbers(count: u64) -> Vec<String> {
    let mut statements = vec![
        "CREATE TABLE numbers (n BIGINT NOT NULL PRIMARY KEY)".to_owned(),
        "INSERT INTO numbers VALUES (0)".to_owned(),
    ];
    let sizes = (0..).map(|doublings| 1_u64 << doublings).take_while(|&size| size < count);
    statements.extend(sizes.map(|size| {
        format!("INSERT INTO numbers SELECT n + {size} FROM numbers WHERE n < {}", count - size)
    }));
    statements
}

fn fill(Table { name, rows, filler_bytes }: Table) -> String {
    let [shuffled, scattered, partner, mixed] =
        [618, 414, 732, 236].map(|stride| permutation(rows, stride));
    format!(
        "INSERT INTO {name}
         SELECT n, n, {shuffled}, n DIV {ROWS_PER_VALUE}, {scattered} DIV {ROWS_PER_VALUE},
                {partner}, n % 7, {mixed} * 100 DIV {rows}, {partner} * 1000 DIV {rows},
                {mixed} % 9973 * 0.25, CONCAT('item-', {mixed}), REPEAT('x', {filler_bytes})
         FROM numbers WHERE n < {rows} ORDER BY n"
    )
}

/// An expression that maps the numbers `n` below `rows` onto themselves in scrambled order.
///
/// `(a·n + b·n²) mod rows` is a permutation when 4 divides `rows`, `a` has no factor in common
/// with it, and `b` has all its prime factors. The square keeps the step between neighbours from
/// being constant, which a processor would learn to prefetch.
fn permutation(rows: u64, stride_per_mille: u64) -> String {
    let primes = prime_factors(rows);
    let is_coprime = |a: &u64| primes.iter().all(|prime| !a.is_multiple_of(*prime));
    let a = (rows * stride_per_mille / 1000..).find(is_coprime).unwrap_or(1);
    let b = primes.iter().product::<u64>() * (stride_per_mille + 1) % rows;
    format!("(n * {a} + n * n % {rows} * {b}) % {rows}")
}

fn prime_factors(mut number: u64) -> Vec<u64> {
    let mut primes = Vec::new();
    for candidate in 2.. {
        if number == 1 {
            break;
        }
        if number.is_multiple_of(candidate) {
            primes.push(candidate);
        }
        while number.is_multiple_of(candidate) {
            number /= candidate;
        }
    }
    primes
}
