//! Regular expressions.

use std::collections::HashMap;

use regex::bytes::{Captures, Regex, RegexBuilder};

use super::Parameter::Text;
use super::builtin::returns::{boolean, int, long_text, part};
use super::builtin::{Builtin, Call, MAX_STRING_BYTES, ok};
use super::pcre::translate;
use crate::error::{Code, Error, Result};
use crate::value::{Collation, Value};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("regexp", &[Text, Text], boolean, |c| ok(first_match(c)?.is_some())).heavy(),
    Builtin::new("regexp_instr", &[Text, Text], int, instr).heavy(),
    Builtin::new("regexp_substr", &[Text, Text], part, substr).heavy(),
    Builtin::new("regexp_replace", &[Text, Text, Text], long_text, replace).heavy(),
];

const MAX_CACHED: usize = 64;

#[derive(Debug, Default)]
pub(super) struct RegexCache(HashMap<(Vec<u8>, Collation), Regex>);

/// The compiled second argument.
fn regex<'a>(call: &'a mut Call) -> Result<&'a Regex> {
    let (pattern, collation) = (call.text(1), call.collation);
    let key = (call.bytes(1).to_vec(), collation);
    let cache = &mut call.context.regexes.0;
    if !cache.contains_key(&key) {
        let compiled = RegexBuilder::new(&translate(&pattern, !collation.is_binary())?)
            .unicode(!collation.is_binary())
            .case_insensitive(collation.ignores_case())
            .build()
            .map_err(|error| refusal(&error))?;
        if cache.len() == MAX_CACHED {
            cache.clear();
        }
        cache.insert(key.clone(), compiled);
    }
    Ok(&cache[&key])
}

fn refusal(error: &regex::Error) -> Error {
    let text = error.to_string();
    let cause = text.lines().last().unwrap_or_default().trim_start_matches("error: ");
    Error::new(Code::Regexp, format!("Regex error '{cause}'"))
}

fn first_match(call: &mut Call) -> Result<Option<std::ops::Range<usize>>> {
    let text = call.bytes(0);
    Ok(regex(call)?.find(text).map(|found| found.range()))
}

/// The translation of `$` takes in a final line break, so such a match is too long by it.
fn check_end(call: &Call) -> Result<()> {
    let pattern = call.bytes(1);
    if call.bytes(0).ends_with(b"\n") && pattern.contains(&b'$') && !pattern.starts_with(b"(?m") {
        return Err(Error::unsupported(format_args!(
            "'$' in {}() on text that ends with a line break",
            call.name
        )));
    }
    Ok(())
}

fn instr(call: &mut Call) -> Result<Value> {
    let before = first_match(call)?.map(|found| &call.bytes(0)[..found.start]);
    ok(before.map_or(0, |before| call.collation.char_count(before) as i64 + 1))
}

fn substr(call: &mut Call) -> Result<Value> {
    check_end(call)?;
    ok(&call.bytes(0)[first_match(call)?.unwrap_or_default()])
}

fn replace(call: &mut Call) -> Result<Value> {
    check_end(call)?;
    let (text, template) = (call.bytes(0), call.bytes(2));
    let (mut replaced, mut copied) = (Vec::new(), 0);
    for captures in regex(call)?.captures_iter(text) {
        // MariaDB stops at the first empty match.
        let whole = captures.get_match();
        if whole.is_empty() || replaced.len() > MAX_STRING_BYTES {
            break;
        }
        replaced.extend_from_slice(&text[copied..whole.start()]);
        expand(template, &captures, &mut replaced);
        copied = whole.end();
    }
    replaced.extend_from_slice(&text[copied..]);
    call.build(replaced.len(), || replaced)
}

/// Copies the template, with `\N` as the text of group N.
fn expand(template: &[u8], captures: &Captures, into: &mut Vec<u8>) {
    let mut bytes = template.iter().copied();
    while let Some(byte) = bytes.next() {
        match (byte == b'\\').then(|| bytes.next()) {
            None => into.push(byte),
            Some(Some(digit @ b'0'..=b'9')) => {
                let group = captures.get(usize::from(digit - b'0'));
                into.extend_from_slice(group.map_or(&[], |group| group.as_bytes()));
            }
            Some(escaped) => into.extend(escaped),
        }
    }
}
