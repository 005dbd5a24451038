//! Paths into JSON documents, such as `$.orders[*].total`.

use super::document::{Json, Kind, Reader, quote, unquote};
use crate::error::{Code, Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct JsonPath(Vec<Step>);

#[derive(Debug, Clone, PartialEq)]
enum Step {
    /// `None` is `.*`.
    Member(Option<String>),
    /// Positions from the first to the second. Negative ones count from the end.
    Elements(i64, i64),
    /// `**`: the value and everything inside it.
    Descendants,
}

/// What JSON_SET and its kin do at the end of a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Edit {
    Set,
    Insert,
    Replace,
    Append,
    Remove,
}

impl JsonPath {
    pub fn parse(text: &str) -> Result<Self> {
        let mut reader = Reader { rest: text };
        _ = reader.eat("lax") || reader.eat("strict");
        let steps = reader.eat("$").then(|| {
            let more = || (!reader.rest.trim_ascii().is_empty()).then(|| step(&mut reader));
            std::iter::from_fn(more).collect::<Option<Vec<_>>>()
        });
        let steps = steps.flatten().filter(|steps| steps.last() != Some(&Step::Descendants));
        let message = || format!("Syntax error in JSON path '{text:.128}'");
        steps.map(Self).ok_or_else(|| Error::new(Code::InvalidJsonPath, message()))
    }

    /// Whether it can find several values.
    pub(super) fn has_wildcard(&self) -> bool {
        self.0.iter().any(|step| match step {
            Step::Member(name) => name.is_none(),
            Step::Elements(first, last) => first != last,
            Step::Descendants => true,
        })
    }

    pub(super) fn find<'d, 'a>(&self, document: &'d Json<'a>) -> Vec<&'d Json<'a>> {
        let mut found = vec![document];
        for step in &self.0 {
            found = found.into_iter().flat_map(|value| step.apply(value)).collect();
            // `**` can reach a value twice. Where its text starts gives the document's order.
            found.sort_by_key(|value| value.text.as_ptr());
            found.dedup_by_key(|value| value.text.as_ptr());
        }
        found
    }

    /// Changes the document, if the path leads into it. The path has no wildcard.
    pub(super) fn edit<'a>(&self, document: &mut Json<'a>, edit: Edit, new: Json<'a>) {
        edit_at(&self.0, document, edit, new);
    }
}

fn step(reader: &mut Reader) -> Option<Step> {
    if reader.eat("**") {
        return Some(Step::Descendants);
    }
    if reader.eat("[") {
        let step = if reader.eat("*") {
            Step::Elements(0, -1)
        } else {
            let first = position(reader)?;
            Step::Elements(first, if reader.eat("to") { position(reader)? } else { first })
        };
        return reader.eat("]").then_some(step);
    }
    reader.eat(".").then_some(())?;
    if reader.eat("*") {
        return Some(Step::Member(None));
    }
    let name = match reader.rest.starts_with('"') {
        true => unquote(reader.string()?)?.into_owned(),
        false => Some(reader.take_while(|c| !".[*".contains(c)))
            .filter(|name| !name.is_empty())?
            .to_owned(),
    };
    Some(Step::Member(Some(name)))
}

fn position(reader: &mut Reader) -> Option<i64> {
    let is_from_last = reader.eat("last");
    let is_negative = reader.eat("-");
    if is_from_last && !is_negative {
        return Some(-1);
    }
    reader.eat("");
    let number = i64::from(reader.take_while(|c| c.is_ascii_digit()).parse::<u32>().ok()?);
    Some(if is_negative { -number - i64::from(is_from_last) } else { number })
}

fn from_start(position: i64, length: usize) -> i64 {
    if position < 0 { position + length as i64 } else { position }
}

impl Step {
    fn apply<'d, 'a>(&self, value: &'d Json<'a>) -> Vec<&'d Json<'a>> {
        match (self, &value.kind) {
            (Self::Member(wanted), Kind::Object(members)) => {
                let is_wanted =
                    |key| wanted.is_none() || unquote(key).as_deref() == wanted.as_deref();
                members.iter().filter(|(key, _)| is_wanted(key)).map(|(_, value)| value).collect()
            }
            (&Self::Elements(first, last), Kind::Array(elements)) => {
                let wanted = from_start(first, elements.len())..=from_start(last, elements.len());
                (0..)
                    .zip(elements)
                    .filter(|(at, _)| wanted.contains(at))
                    .map(|(_, value)| value)
                    .collect()
            }
            // Anything else is an array of itself.
            (Self::Elements(0, 0), _) => vec![value],
            (Self::Descendants, _) => {
                let inside = value.children().into_iter().flat_map(|child| self.apply(child));
                std::iter::once(value).chain(inside).collect()
            }
            _ => Vec::new(),
        }
    }
}

fn edit_at<'a>(steps: &[Step], value: &mut Json<'a>, edit: Edit, new: Json<'a>) {
    let Some((step, rest)) = steps.split_first() else {
        return match edit {
            Edit::Set | Edit::Replace => *value = new,
            Edit::Append => append(value, new),
            Edit::Insert | Edit::Remove => {}
        };
    };
    let (adds, removes) = match edit {
        Edit::Set | Edit::Insert => (rest.is_empty(), false),
        _ => (false, rest.is_empty() && edit == Edit::Remove),
    };
    match (step, &mut value.kind) {
        (Step::Member(Some(name)), Kind::Object(members)) => {
            match members.iter().position(|(key, _)| unquote(key).as_deref() == Some(name)) {
                Some(at) if removes => _ = members.remove(at),
                Some(at) => edit_at(rest, &mut members[at].1, edit, new),
                None if adds => members.push((quote(name).into(), new)),
                None => {}
            }
        }
        (&Step::Elements(position, _), Kind::Array(elements)) => {
            match usize::try_from(from_start(position, elements.len()))
                .ok()
                .filter(|&at| at < elements.len())
            {
                Some(at) if removes => _ = elements.remove(at),
                Some(at) => edit_at(rest, &mut elements[at], edit, new),
                None if adds => elements.push(new),
                None => {}
            }
        }
        (Step::Elements(0, _), _) => edit_at(rest, value, edit, new),
        (Step::Elements(..), _) if adds => append(value, new),
        _ => {}
    }
}

fn append<'a>(value: &mut Json<'a>, new: Json<'a>) {
    match &mut value.kind {
        Kind::Array(elements) => elements.push(new),
        _ => *value = Json::array(vec![value.clone(), new]),
    }
}
