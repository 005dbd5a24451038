//! Searches of sorted things.

use std::ops::Range;

/// The first 8 bytes of a key as a number, in little-endian order.
pub(super) type Head = [u8; 8];

/// Searches eight ways at a time. The seven loads of a step do not depend on each other, so a cold
/// page costs two or three waits for memory, where a binary search would cost five or six.
#[inline]
pub(super) fn count_below(mut heads: &[Head], target: u64) -> usize {
    const WAYS: usize = 8;
    let mut passed = 0;
    while heads.len() > WAYS {
        let step = heads.len() / WAYS;
        let mut way = 0;
        for boundary in 1..WAYS {
            way += usize::from(u64::from_le_bytes(heads[boundary * step - 1]) < target);
        }
        let end = if way == WAYS - 1 { heads.len() } else { (way + 1) * step };
        heads = &heads[way * step..end];
        passed += way * step;
    }
    for head in heads {
        passed += usize::from(u64::from_le_bytes(*head) < target);
    }
    passed
}

/// The first position in `range` that is not below, found in steps that double.
#[inline]
pub(super) fn gallop(range: Range<usize>, is_below: impl Fn(usize) -> bool) -> usize {
    let Range { start: mut low, end: mut high } = range;
    let mut step = 1;
    while low + step <= high {
        if !is_below(low + step - 1) {
            high = low + step - 1;
            break;
        }
        low += step;
        step *= 2;
    }
    while low < high {
        let middle = low + (high - low) / 2;
        if is_below(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}
