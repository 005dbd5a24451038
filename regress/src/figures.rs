//! How numbers are written in findings.

/// A cost with two decimals, or with three significant digits if it is under 0.1.
pub fn cost(cost: f64) -> String {
    if cost >= 1e14 {
        format!("{cost:.3e}")
    } else if cost < 0.1 {
        format!("{cost:.*}", decimals(cost, 3).max(2))
    } else {
        format!("{cost:.2}")
    }
}

/// A time with its unit, to three significant digits.
pub fn time(ms: f64) -> String {
    if ms >= 1000.0 {
        format!("{:.*} s", decimals(ms / 1000.0, 3), ms / 1000.0)
    } else {
        format!("{ms:.*} ms", decimals(ms, 3).min(3))
    }
}

/// A ratio to two significant digits, such as `1.8x` or `44x`.
pub fn factor(ratio: f64) -> String {
    format!("{ratio:.*}x", decimals(ratio, 2))
}

/// A count and its noun: `1 query`, `2 queries`.
pub fn count(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {}", if count == 1 { one } else { many })
}

/// A number without trailing zeros, to two decimals or four significant digits if that is more.
pub(crate) fn plain(value: f64) -> String {
    if value >= 1e14 {
        return format!("{value:.3e}");
    }
    let text = format!("{value:.*}", decimals(value, 4).max(2));
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn decimals(value: f64, significant: i32) -> usize {
    if !value.is_normal() {
        return 0;
    }
    (significant - 1 - value.abs().log10().floor() as i32).clamp(0, 15) as usize
}
