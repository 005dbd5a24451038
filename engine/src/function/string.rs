//! Functions that measure, cut, join and search strings.

use memchr::memmem;
use smallvec::SmallVec;

use super::Parameter::{Any, Bytes, Integer, Text};
use super::builtin::returns::{bigint, int, joined, long_text, part};
use super::builtin::{Builtin, Call, MAX_STRING_BYTES, Shape, ok};
use crate::error::Result;
use crate::value::{Collation, Comparison, DataType, Value};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("length", &[Bytes], int, |c| ok(c.bytes(0).len() as i64)),
    Builtin::new("bit_length", &[Bytes], bigint, |c| ok(8 * c.bytes(0).len() as i64)),
    Builtin::new("char_length", &[Text], int, |c| ok(c.collation.char_count(c.bytes(0)) as i64)),
    Builtin::new("concat", &[Text], joined, |c| join(c, c.arguments, b"")).repeating(1),
    Builtin::new("concat_ws", &[Text, Text], separated_type, concat_ws).repeating(1).taking_nulls(),
    Builtin::new("lower", &[Text], part, |c| {
        change_case(c, <[u8]>::to_ascii_lowercase, char::to_lowercase)
    }),
    Builtin::new("upper", &[Text], part, |c| {
        change_case(c, <[u8]>::to_ascii_uppercase, char::to_uppercase)
    }),
    Builtin::new("left", &[Text, Integer], cut_type::<1>, |c| {
        ok(c.collation.prefix(c.bytes(0), c.count(1)))
    }),
    Builtin::new("right", &[Text, Integer], cut_type::<1>, right),
    Builtin::new("substr", &[Text, Integer, Integer], cut_type::<2>, substr).optional(1),
    Builtin::new("substring_index", &[Text, Text, Integer], part, substring_index),
    Builtin::new("trim", &[Text, Text], part, |c| ok(trim_end(c, trim_start(c, c.bytes(0)))))
        .optional(1),
    Builtin::new("ltrim", &[Text, Text], part, |c| ok(trim_start(c, c.bytes(0)))).optional(1),
    Builtin::new("rtrim", &[Text, Text], part, |c| ok(trim_end(c, c.bytes(0)))).optional(1),
    Builtin::new("lpad", &[Text, Integer, Text], sized_type::<1>, |c| pad(c, true)).optional(1),
    Builtin::new("rpad", &[Text, Integer, Text], sized_type::<1>, |c| pad(c, false)).optional(1),
    Builtin::new("zero filled", &[Text, Integer], sized_type::<1>, |c| {
        ok(format!("{:0>1$}", c.text(0), c.count(1)))
    }),
    Builtin::new("space", &[Integer], sized_type::<0>, |c| repeat(c, b" ", c.count(0))),
    Builtin::new("repeat", &[Text, Integer], repeated_type, |c| repeat(c, c.bytes(0), c.count(1))),
    Builtin::new("reverse", &[Text], part, reverse),
    Builtin::new("replace", &[Text, Text, Text], replaced_type, replace),
    Builtin::new("insert", &[Text, Integer, Integer, Text], joined, insert),
    Builtin::new("locate", &[Text, Text, Integer], int, |c| locate(c, c.bytes(0), c.bytes(1)))
        .optional(1),
    Builtin::new("instr", &[Text, Text], int, |c| locate(c, c.bytes(1), c.bytes(0))),
    Builtin::new("strcmp", &[Text, Text], int, |c| {
        ok(c.collation.compare(c.bytes(0), c.bytes(1)) as i64)
    }),
    Builtin::new("find_in_set", &[Text, Text], int, find_in_set),
    Builtin::new("field", &[Any, Any], int, field).repeating(1).taking_nulls(),
    Builtin::new("elt", &[Integer, Text], longest_type, elt).repeating(1).taking_nulls(),
    Builtin::new("make_set", &[Integer, Text], long_text, make_set).repeating(1).taking_nulls(),
    Builtin::new("quote", &[Text], |s| DataType::string(2 * s.chars(0) + 4, s.collation), quote)
        .taking_nulls(),
];

fn constant_count(shape: &Shape, at: usize) -> u64 {
    shape.constant(at).map_or(u64::MAX, |count| count.to_i64().max(0) as u64)
}

/// Part of the first argument, of the length that argument `AT` gives.
fn cut_type<const AT: usize>(shape: &Shape) -> DataType {
    DataType::string(shape.chars(0).min(constant_count(shape, AT)), shape.collation)
}

fn sized_type<const AT: usize>(shape: &Shape) -> DataType {
    DataType::string(constant_count(shape, AT), shape.collation)
}

fn repeated_type(shape: &Shape) -> DataType {
    DataType::string(shape.chars(0).saturating_mul(constant_count(shape, 1)), shape.collation)
}

fn replaced_type(shape: &Shape) -> DataType {
    DataType::string(shape.chars(0) * shape.chars(2).max(1), shape.collation)
}

fn separated_type(shape: &Shape) -> DataType {
    let chars = (1..shape.arguments.len()).map(|at| shape.chars(at) + shape.chars(0));
    DataType::string(chars.sum(), shape.collation)
}

fn longest_type(shape: &Shape) -> DataType {
    let chars = (1..shape.arguments.len()).map(|at| shape.chars(at));
    DataType::string(chars.max().unwrap_or(0), shape.collation)
}

/// Joins the values that are not NULL.
fn join(call: &mut Call, values: &[&Value], separator: &[u8]) -> Result<Value> {
    let parts = values.iter().filter(|value| !value.is_null()).map(|value| value.bytes());
    let parts: SmallVec<[&[u8]; 8]> = parts.collect();
    call.build(parts.iter().map(|part| part.len() + separator.len()).sum(), || {
        parts.join(separator)
    })
}

fn concat_ws(call: &mut Call) -> Result<Value> {
    if call.arguments[0].is_null() {
        return Ok(Value::Null);
    }
    join(call, &call.arguments[1..], call.bytes(0))
}

/// A letter whose other case is several letters, or is not in the character set, stays as it is.
fn change_case<I: ExactSizeIterator<Item = char>>(
    call: &Call,
    change_ascii: fn(&[u8]) -> Vec<u8>,
    change: fn(char) -> I,
) -> Result<Value> {
    if call.collation.is_binary() {
        return ok(call.bytes(0));
    }
    if call.bytes(0).is_ascii() {
        return ok(change_ascii(call.bytes(0)));
    }
    let one = |letter: char| {
        let mut changed = change(letter);
        // The small form of İ is an i and a dot, of which MariaDB keeps the i.
        let is_single = changed.len() == 1 || letter == 'İ';
        let is_known =
            |&new: &char| call.collation.charset().holds(new) && call.collation.pairs(letter, new);
        changed.next().filter(|new| is_single && is_known(new)).unwrap_or(letter)
    };
    ok(call.text(0).chars().map(one).collect::<String>())
}

/// What follows the first `chars` characters.
fn skip(collation: Collation, text: &[u8], chars: usize) -> &[u8] {
    &text[collation.prefix(text, chars).len()..]
}

fn right(call: &mut Call) -> Result<Value> {
    let skipped = call.collation.char_count(call.bytes(0)).saturating_sub(call.count(1));
    ok(skip(call.collation, call.bytes(0), skipped))
}

fn substr(call: &mut Call) -> Result<Value> {
    let text = call.bytes(0);
    let skipped = match call.integer(1) {
        from_end @ ..0 => call.collation.char_count(text) as i64 + from_end,
        position => position - 1,
    };
    let rest =
        usize::try_from(skipped).map_or(&[][..], |skipped| skip(call.collation, text, skipped));
    ok(if call.arguments.len() == 3 { call.collation.prefix(rest, call.count(2)) } else { rest })
}

fn substring_index(call: &mut Call) -> Result<Value> {
    let (text, delimiter, count) = (call.bytes(0), call.bytes(1), call.integer(2));
    let found: Vec<_> = memmem::find_iter(text, delimiter).collect();
    let wanted = count.unsigned_abs() as usize;
    ok(match count {
        _ if count == 0 || delimiter.is_empty() => &[],
        _ if wanted > found.len() => text,
        1.. => &text[..found[wanted - 1]],
        _ => &text[found[found.len() - wanted] + delimiter.len()..],
    })
}

/// The optional argument at `at`, or a space.
fn or_space<'a>(call: &Call<'a>, at: usize) -> &'a [u8] {
    call.arguments.get(at).map_or(b" ", |value| value.bytes())
}

fn trim_start<'a>(call: &Call, mut text: &'a [u8]) -> &'a [u8] {
    let unwanted = or_space(call, 1);
    while let Some(rest) = text.strip_prefix(unwanted).filter(|_| !unwanted.is_empty()) {
        text = rest;
    }
    text
}

fn trim_end<'a>(call: &Call, mut text: &'a [u8]) -> &'a [u8] {
    let unwanted = or_space(call, 1);
    while let Some(rest) = text.strip_suffix(unwanted).filter(|_| !unwanted.is_empty()) {
        text = rest;
    }
    text
}

fn pad(call: &mut Call, on_left: bool) -> Result<Value> {
    let (collation, filler) = (call.collation, or_space(call, 2));
    let text = collation.prefix(call.bytes(0), call.count(1));
    let missing = call.count(1) - collation.char_count(text);
    if call.integer(1) < 0 || (missing > 0 && filler.is_empty()) {
        return Ok(Value::Null);
    }
    call.build(missing.saturating_add(text.len()), || {
        let repeated = filler.repeat(missing.div_ceil(collation.char_count(filler).max(1)));
        let padding = collation.prefix(&repeated, missing);
        if on_left { [padding, text].concat() } else { [text, padding].concat() }
    })
}

fn repeat(call: &mut Call, text: &[u8], count: usize) -> Result<Value> {
    let count = count.min(MAX_STRING_BYTES + 1);
    call.build(text.len() * count, || text.repeat(count))
}

fn reverse(call: &mut Call) -> Result<Value> {
    ok(call.collation.chars(call.bytes(0)).rev().flatten().copied().collect::<Vec<_>>())
}

fn replace(call: &mut Call) -> Result<Value> {
    let (text, old, new) = (call.bytes(0), call.bytes(1), call.bytes(2));
    if old.is_empty() {
        return ok(text);
    }
    let found: Vec<_> = memmem::find_iter(text, old).collect();
    call.build(text.len() - found.len() * old.len() + found.len() * new.len(), || {
        let starts = std::iter::once(0).chain(found.iter().map(|at| at + old.len()));
        let ends = found.iter().copied().chain([text.len()]);
        starts.zip(ends).map(|(start, end)| &text[start..end]).collect::<Vec<_>>().join(new)
    })
}

fn insert(call: &mut Call) -> Result<Value> {
    let (text, new) = (call.bytes(0), call.bytes(3));
    if !(1..=call.collation.char_count(text)).contains(&call.count(1)) {
        return ok(text);
    }
    let before = call.collation.prefix(text, call.count(1) - 1);
    let replaced = usize::try_from(call.integer(2)).unwrap_or(usize::MAX);
    let after = skip(call.collation, &text[before.len()..], replaced);
    call.build(before.len() + new.len() + after.len(), || [before, new, after].concat())
}

fn locate(call: &Call, needle: &[u8], text: &[u8]) -> Result<Value> {
    let (collation, start) = (call.collation, call.integer_or(2, 1));
    if !(1..=collation.char_count(text) as i64 + 1).contains(&start) {
        return ok(0i64);
    }
    let mut rest = skip(collation, text, start as usize - 1);
    let (chars, mut position) = (collation.char_count(needle), start);
    // MariaDB compares as many bytes as the needle has, so 'é' does not find 'e'.
    let is_found = |rest: &[u8]| match collation.charset().max_char_bytes() {
        1 => collation.equals_unpadded(collation.prefix(rest, chars), needle),
        _ => rest.get(..needle.len()).is_some_and(|start| {
            str::from_utf8(start).is_ok() && collation.equals_unpadded(start, needle)
        }),
    };
    while !is_found(rest) {
        if rest.is_empty() {
            return ok(0i64);
        }
        (rest, position) = (skip(collation, rest, 1), position + 1);
    }
    ok(position)
}

fn position(found: Option<usize>) -> Result<Value> {
    ok(found.map_or(0, |at| at as i64 + 1))
}

fn find_in_set(call: &mut Call) -> Result<Value> {
    let (wanted, list) = (call.bytes(0), call.bytes(1));
    let is_wanted = |item: &[u8]| !list.is_empty() && call.collation.equals_unpadded(item, wanted);
    position(list.split(|&byte| byte == b',').position(is_wanted))
}

fn field(call: &mut Call) -> Result<Value> {
    let all =
        |is_kind: fn(&Value) -> bool| call.arguments.iter().all(|v| v.is_null() || is_kind(v));
    let comparison = if all(|value| {
        !matches!(value, Value::Int(_) | Value::UInt(_) | Value::Decimal(_) | Value::Double(_))
    }) {
        Comparison::Str(call.collation)
    } else if all(|value| !matches!(value, Value::Str(_) | Value::Double(_))) {
        Comparison::Decimal
    } else {
        Comparison::Double
    };
    let is_wanted =
        |value: &&Value| comparison.compare(call.arguments[0], value).is_some_and(|o| o.is_eq());
    position(call.arguments[1..].iter().position(is_wanted))
}

fn elt(call: &mut Call) -> Result<Value> {
    ok(call.arguments.get(call.count(0)).filter(|_| call.count(0) > 0).map(|&value| value.clone()))
}

fn make_set(call: &mut Call) -> Result<Value> {
    if call.arguments[0].is_null() {
        return Ok(Value::Null);
    }
    let chosen = (0..64).zip(&call.arguments[1..]).filter(|(bit, _)| call.bits(0) >> bit & 1 == 1);
    let chosen: Vec<_> = chosen.map(|(_, value)| *value).collect();
    join(call, &chosen, b",")
}

fn quote(call: &mut Call) -> Result<Value> {
    if call.arguments[0].is_null() { ok("NULL") } else { ok(quoted(call.bytes(0))) }
}

/// The string as an SQL literal.
pub(super) fn quoted(text: &[u8]) -> Vec<u8> {
    let mut literal = vec![b'\''];
    for &byte in text {
        match byte {
            b'\'' | b'\\' => literal.extend([b'\\', byte]),
            0 => literal.extend(b"\\0"),
            0x1a => literal.extend(b"\\Z"),
            _ => literal.push(byte),
        }
    }
    literal.push(b'\'');
    literal
}
