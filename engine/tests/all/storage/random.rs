//! Seeded tables, changes and conditions, over values that try the encodings' edges.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// Each column's name, type and some values.
const COLUMNS: &[(&str, &str, &[&str])] = &[
    ("t", "TINYINT", &["-128", "-1", "0", "1", "127", "NULL"]),
    ("u", "BIGINT UNSIGNED", &["0", "255", "256", "18446744073709551615", "NULL"]),
    ("d", "DECIMAL(5,2)", &["-999.99", "-0.01", "0", "2.55", "999.99", "NULL"]),
    (
        "w",
        "DECIMAL(30,3)",
        &["-123456789012345678901234.5", "-1", "0", "99999999999999999999", "NULL"],
    ),
    ("f", "DOUBLE", &["-1e30", "-0.5", "0", "0.25", "7", "NULL"]),
    ("day", "DATE", &["'1000-01-01'", "'2024-02-29'", "'9999-12-31'", "NULL"]),
    ("span", "TIME", &["'-838:59:59'", "'00:00:00'", "'12:00:01'", "NULL"]),
    (
        "s",
        "VARCHAR(40)",
        &[
            "''",
            "'a'",
            "'A'",
            "'ab'",
            "'abc'",
            "'ábd'",
            "'a long shared start, then 1'",
            "'a long shared start, then 2'",
            "NULL",
        ],
    ),
    ("b", "VARBINARY(8)", &["''", "x'00'", "x'0000'", "x'61'", "x'FF'", "x'FFFFFF'", "NULL"]),
];

pub struct Workload {
    random: StdRng,
    /// The columns of `i0`, `i1` and so on.
    pub indexes: Vec<Vec<usize>>,
}

impl Workload {
    pub const ALL_ROWS: &str = "SELECT id, name, t, u, d, w, f, day, span, s, HEX(b), LENGTH(pad) FROM r ORDER BY id, name";

    pub fn new(seed: u64) -> Self {
        Self { random: StdRng::seed_from_u64(seed), indexes: Vec::new() }
    }

    pub fn create_table(&mut self, engine: &str) -> String {
        let pad = if engine == "MEMORY" { "VARCHAR(12000)" } else { "MEDIUMTEXT" };
        let mut clauses = vec![format!("id INT NOT NULL, name VARCHAR(9) NOT NULL, pad {pad}")];
        clauses.extend(COLUMNS.iter().map(|(name, declared, _)| format!("{name} {declared}")));
        let keys = [
            "PRIMARY KEY (id)",
            "PRIMARY KEY (name, id DESC)",
            "UNIQUE (id), UNIQUE (name, t)",
            "UNIQUE (id, u)",
        ];
        let key = self.pick(&keys);
        // Rows must differ in (id, name) to have one order, so that key is always there.
        clauses.push(format!("{key}, UNIQUE (name, id)"));
        let all: Vec<_> = (0..COLUMNS.len()).collect();
        for number in 0..5 {
            let count = self.random.random_range(1..=3);
            let columns: Vec<_> = all.sample(&mut self.random, count).copied().collect();
            let parts: Vec<_> =
                columns.iter().map(|column| self.key_part(COLUMNS[*column].0)).collect();
            let method = if number < 3 { "USING BTREE" } else { "" };
            clauses.push(format!("KEY i{number} ({}) {method}", parts.join(", ")));
            self.indexes.push(columns);
        }
        format!("CREATE OR REPLACE TABLE r ({}) ENGINE={engine}", clauses.join(", "))
    }

    pub fn change(&mut self) -> String {
        let column = self.random.random_range(0..COLUMNS.len());
        let assignment = format!("{} = {}", COLUMNS[column].0, self.value(column));
        let other = self.random.random_range(0..COLUMNS.len());
        let filter = format!("WHERE {} ORDER BY id, name LIMIT 9", self.comparison(other));
        match self.random.random_range(0..10) {
            0 => format!("INSERT INTO r VALUES {}", self.rows(2)),
            1 | 2 => format!("INSERT IGNORE INTO r VALUES {}", self.rows(30)),
            3 => format!("REPLACE INTO r VALUES {}", self.rows(12)),
            4 => format!(
                "INSERT IGNORE INTO r VALUES {} ON DUPLICATE KEY UPDATE {assignment}",
                self.rows(12)
            ),
            5 => format!("UPDATE r SET {assignment} {filter}"),
            6 => format!(
                "UPDATE {} r SET id = id - 1, {assignment} {filter}",
                self.pick(&["", "IGNORE"])
            ),
            7 => format!("UPDATE r SET pad = {} {filter}", self.pad()),
            _ => format!("DELETE FROM r {filter}"),
        }
    }

    /// Equalities on the first columns of an index, and any comparison on the next.
    pub fn condition(&mut self, index: usize) -> String {
        let columns = self.indexes[index].clone();
        let (last, first) =
            columns[..self.random.random_range(1..=columns.len())].split_last().unwrap();
        let mut terms: Vec<_> =
            first.iter().map(|at| format!("{} <=> {}", COLUMNS[*at].0, self.value(*at))).collect();
        terms.push(self.comparison(*last));
        terms.join(" AND ")
    }

    /// The names of an index's columns, as a select list.
    pub fn columns_of(&self, index: usize) -> String {
        self.indexes[index].iter().map(|column| COLUMNS[*column].0).collect::<Vec<_>>().join(", ")
    }

    fn comparison(&mut self, column: usize) -> String {
        let (name, value) = (COLUMNS[column].0, self.value(column));
        match self.pick(&["<=>", "<=>", "<", "<=", ">", ">=", "<>", "BETWEEN"]) {
            "BETWEEN" => format!("{name} BETWEEN {value} AND {}", self.value(column)),
            operator => format!("{name} {operator} {value}"),
        }
    }

    fn key_part(&mut self, name: &str) -> String {
        let prefix = if ["s", "b"].contains(&name) { self.pick(&["", "(2)"]) } else { "" };
        format!("{name}{prefix} {}", self.pick(&["ASC", "DESC"]))
    }

    fn rows(&mut self, count: usize) -> String {
        let rows = (0..count).map(|_| {
            let (id, name) =
                (self.random.random_range(-40..40), self.pick(&["x", "yy", "zzzzzzzzz"]));
            let values: Vec<_> = (0..COLUMNS.len()).map(|column| self.value(column)).collect();
            format!("({id}, '{name}', {}, {})", self.pad(), values.join(", "))
        });
        rows.collect::<Vec<_>>().join(", ")
    }

    /// Long enough for a few rows to fill a page, and for some to overflow one.
    fn pad(&mut self) -> String {
        format!("REPEAT('p', {})", self.pick(&[0, 10, 900, 900, 2500, 11000]))
    }

    fn value(&mut self, column: usize) -> &'static str {
        self.pick(COLUMNS[column].2)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }
}
