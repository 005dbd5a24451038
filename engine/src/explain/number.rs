//! How figures are written.

use serde_json::Value as Json;

/// Past this a cost is written as C's `%.15g` writes it.
const PLAIN_COST_LIMIT: f64 = 1e14;

/// The text of a cost: two decimals, or three significant digits under 0.1, unless `digits` fixes
/// the decimals. `query_cost` and `Last_query_cost` share it.
pub(crate) fn cost_text(cost_ms: f64, digits: Option<usize>) -> String {
    let cost_ms = cost_ms.min(f64::MAX);
    match digits {
        _ if cost_ms > PLAIN_COST_LIMIT => fifteen_digits(cost_ms),
        Some(digits) => format!("{cost_ms:.digits$}"),
        None => with_three_digits(cost_ms, 2),
    }
}

/// So many decimals, and under 0.1 as many more as three significant digits need.
pub(super) fn with_three_digits(number: f64, decimals: usize) -> String {
    let exponent = scientific(number, 2).1;
    let decimals = if exponent < -1 { decimals.max((2 - exponent) as usize) } else { decimals };
    format!("{number:.decimals$}")
}

/// The mantissa's text and the exponent, after rounding to so many decimals.
fn scientific(number: f64, decimals: usize) -> (String, i32) {
    let text = format!("{number:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

fn fifteen_digits(number: f64) -> String {
    match scientific(number, 14) {
        (_, ..15) => format!("{number:.0}"),
        (mantissa, exponent) => format!("{}e+{exponent}", trimmed(&mantissa)),
    }
}

fn trimmed(decimal: &str) -> &str {
    if decimal.contains('.') {
        decimal.trim_end_matches('0').trim_end_matches('.')
    } else {
        decimal
    }
}

/// Estimated rows in the tree: three significant digits, and every whole one.
pub(super) fn rows_text(rows: f64) -> String {
    match scientific(rows.min(f64::MAX), 2) {
        (mantissa, exponent @ 15..) => format!("{}e+{exponent}", trimmed(&mantissa)),
        (_, exponent) => {
            let decimals = (2 - exponent).max(0) as usize;
            trimmed(&format!("{rows:.decimals$}")).to_owned()
        }
    }
}

/// Measured rows in each loop, with the fewest decimals that give the total back.
pub(super) fn average_text(rows: u64, loops: u64) -> String {
    let average = rows as f64 / loops.max(1) as f64;
    let gives_total = |text: &String| {
        text.parse().is_ok_and(|shown: f64| (shown * loops as f64).round() == rows as f64)
    };
    let text = (2..15).map(|decimals| format!("{average:.decimals$}")).find(gives_total);
    text.map_or_else(|| average.to_string(), |text| trimmed(&text).to_owned())
}

/// Estimated rows as a whole number, which is 0 only if none are expected.
pub(super) fn whole_rows(rows: f64) -> u64 {
    if rows > 0.0 { (rows.round() as u64).max(1) } else { 0 }
}

/// `part` of `whole` in percent. All of nothing passes.
pub(super) fn percent(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { (100.0 * part / whole).min(100.0) } else { 100.0 }
}

/// `48`, `12K` or `3G`, rounded down.
pub(super) fn size_text(bytes: f64) -> String {
    let mut size = bytes;
    for unit in ["", "K", "M", "G", "T", "P", "E", "Z"] {
        if size < 1024.0 {
            return format!("{}{unit}", size.floor());
        }
        size /= 1024.0;
    }
    format!("{}Y", rows_text(size.floor()))
}

/// `400` or `26KiB`, as MariaDB writes a buffer's size.
pub(super) fn buffer_text(bytes: u64) -> String {
    match bytes {
        ..0x400 => bytes.to_string(),
        0x400..0x100_0000 => format!("{}KiB", bytes >> 10),
        _ => format!("{}MiB", bytes >> 20),
    }
}

/// A JSON number that has no fraction if it is whole.
pub(super) fn figure(number: f64) -> Json {
    let is_whole = number.fract() == 0.0 && number.abs() < PLAIN_COST_LIMIT;
    if is_whole { (number as i64).into() } else { number.min(f64::MAX).into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_keep_two_decimals_or_three_digits() {
        let cases = [
            (0.0, "0.00"),
            (0.000_012_345, "0.0000123"),
            (0.0214, "0.0214"),
            (0.099_99, "0.10"),
            (0.1, "0.10"),
            (48.704, "48.70"),
            (1e14, "100000000000000.00"),
            (1.123_456_789_012_34e14, "112345678901234"),
            (1.123_456_789_012_346e15, "1.12345678901235e+15"),
            (2e40, "2e+40"),
            (f64::INFINITY, "1.79769313486232e+308"),
        ];
        for (cost_ms, text) in cases {
            assert_eq!(cost_text(cost_ms, None), text);
        }
        assert_eq!(cost_text(0.0214, Some(6)), "0.021400");
        assert_eq!(cost_text(48.7, Some(0)), "49");
    }

    #[test]
    fn an_average_gives_its_total_back() {
        assert_eq!(average_text(144_544, 1), "144544");
        assert_eq!(average_text(10, 3), "3.33");
        assert_eq!(average_text(600_572, 150_000), "4.00381");
        assert_eq!(average_text(1, 1_000_000), "0.000001");
    }

    #[test]
    fn sizes_take_a_unit_at_each_1024() {
        let sizes = [48.0, 1023.9, 1024.0, 5.9e6, 3.3e9].map(size_text);
        assert_eq!(sizes, ["48", "1023", "1K", "5M", "3G"]);
    }
}
