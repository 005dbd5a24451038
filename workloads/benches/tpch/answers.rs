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
        let agree = |(expected, found): (&&str, &&str)| match (expected.parse(), found.parse()) {
            (Ok(expected), Ok::<f64, _>(found)) => f64::abs(found - expected) <= ROUNDING,
            (Err::<f64, _>(_), _) | (_, Err(_)) => expected == found,
        };
        if expected.len() != found.len() || !expected.iter().zip(&found).all(agree) {
            return Err(format!("{found:?} instead of {expected:?}"));
        }
    }
    Ok(())
}
