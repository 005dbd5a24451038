//! An index finds the rows that a scan finds, whatever the column's type and the constant's.

use rand::prelude::*;

use super::seeds;
use crate::support::{Ask, session};

const NUMBERS: &str = "0 1 -1 127 128 -129 255 256 1.5 -0.5 0.1 0.1e0 1e30 -1e30 99.99 99.995 '1' '1.5' 'x' \
                       9223372036854775807 18446744073709551615 -9223372036854775808";
const TEXTS: &str = "'' 'a' 'A' 'a\\t' 'ab' 'Ab' 'ac' 'az' 'aé' 'ä' 'äb' 'e' 's' 'ss' 'ß' 'sz' 'z' '_' '10' '9' 'ÿ'";
const MOMENTS: &str =
    "'2020-01-01' '2020-02-29' '2020-02-31' '2020-01-01T10:00:00.5' 20200101 '0000-00-00'";

/// A column's type, and the constants that fill it and that it is compared with.
const COLUMNS: &[(&str, &str)] = &[
    ("TINYINT", NUMBERS),
    ("TINYINT UNSIGNED", NUMBERS),
    ("BIGINT", NUMBERS),
    ("BIGINT UNSIGNED", NUMBERS),
    ("DECIMAL(4,2)", NUMBERS),
    ("FLOAT", NUMBERS),
    ("DATE", MOMENTS),
    ("DATETIME(1)", MOMENTS),
    ("ENUM('z', 'a', 'ss')", TEXTS),
    ("VARCHAR(5)", TEXTS),
    ("VARCHAR(5) COLLATE utf8mb4_general_ci", TEXTS),
    ("VARCHAR(5) COLLATE utf8mb4_bin", TEXTS),
    ("VARCHAR(5) COLLATE utf8mb4_0900_as_cs", TEXTS),
    ("VARCHAR(5) CHARACTER SET latin1", TEXTS),
    ("VARBINARY(5)", TEXTS),
];

fn condition(constants: &[&str], random: &mut StdRng) -> String {
    let [first, second] = [(); 2].map(|()| *constants.choose(random).unwrap());
    match random.random_range(0..6) {
        0 => format!("x IN ({first}, {second})"),
        1 => format!("x BETWEEN {first} AND {second}"),
        2 => format!("x LIKE CONCAT({first}, '%')"),
        _ => format!("x {} {first}", ["=", "<>", "<", "<=", ">", ">="].choose(random).unwrap()),
    }
}

#[test]
fn indexes_find_what_scans_find() {
    for (data_type, constants) in COLUMNS {
        let constants: Vec<_> = constants.split(' ').collect();
        let prefix = if data_type.starts_with("VAR") { "(1)" } else { "" };
        let mut engine = session(&format!(
            "CREATE TABLE t (id SERIAL, x {data_type}, KEY whole (x), KEY part (x{prefix} DESC));
             INSERT IGNORE INTO t (x) VALUES (NULL), ({});",
            constants.join("), (")
        ));
        for seed in seeds(0..40) {
            let condition = condition(&constants, &mut StdRng::seed_from_u64(seed));
            let mut rows = |hint| {
                engine.rows(&format!("SELECT id FROM t {hint} WHERE {condition} ORDER BY id"))
            };
            let scanned = rows("USE INDEX ()");
            assert_eq!(rows("FORCE INDEX (whole)"), scanned, "{data_type}: {condition}");
            assert_eq!(
                rows("FORCE INDEX (part)"),
                scanned,
                "{data_type}, second index: {condition}"
            );
        }
    }
}
