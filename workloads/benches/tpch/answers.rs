//! The published answers at scale 1.

use costlab_probe::Rows;
use tpchgen::q_and_a::answers_sf1::answer;

/// The answers have two decimals.
const ROUNDING: f64 = 0.005_1;

/// Compares every value of a query's result, or says where the first difference is.
pub fn check(query: i32, result: &Rows) -> Result<(), String> {
    let text = answer(query).ok_or("it has no published answer")?;
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).skip(1).collect();
    if lines.len() != result.rows.len() {
        return Err(format!("{} rows instead of {}", result.rows.len(), lines.len()));
    }
    for (line, row) in lines.iter().zip(&result.rows) {
        let expected: Vec<_> = line.split('|').map(str::trim).collect();
        let found: Vec<_> =
            (0..row.values.len()).map(|column| row.text(column).unwrap_or("NULL").trim()).collect();
        let agrees = |column: usize| values_agree(query, column, expected[column], found[column]);
        if expected.len() != found.len() || !(0..found.len()).all(agrees) {
            return Err(format!("{found:?} instead of {expected:?}"));
        }
    }
    Ok(())
}

fn values_agree(query: i32, column: usize, expected: &str, found: &str) -> bool {
    let (Ok(expected), Ok(found)) = (expected.parse::<f64>(), found.parse::<f64>()) else {
        return expected == found;
    };
    match (query, column) {
        // tpchgen's copy of this answer lacks the last two digits of each part key.
        (11, 0) => (found / 100.0).floor() == expected,
        // The published 348406.02 is three cents short of the exact 2438842.38 / 7.
        (17, 0) => (found - 2_438_842.38 / 7.0).abs() <= ROUNDING,
        _ => (found - expected).abs() <= ROUNDING,
    }
}
