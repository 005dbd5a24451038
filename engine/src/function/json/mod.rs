//! JSON functions. A document or a path that is not valid gives NULL and a warning.

mod document;
mod path;
mod table;

use document::{Json, Kind, quote, unquote};
use path::Edit;
pub(crate) use path::JsonPath;
pub(crate) use table::{Fallback, JsonColumn, JsonTable};

use super::Parameter::{Any, Bytes, JsonValue, Text};
use super::builtin::returns::{boolean, int, part, varchar};
use super::builtin::{Builtin, Call, Shape, ok};
use crate::error::{Code, Error, Result};
use crate::value::{DataType, Value};

/// What JSON_VALID answers, and so what a JSON column takes.
pub(crate) fn is_json(text: &[u8]) -> bool {
    Json::parse(text).is_some()
}

const CHANGES: &[super::Parameter] = &[Text, Bytes, JsonValue];

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("as json", &[Any, Any], json, as_json).taking_nulls(),
    Builtin::new("as truth", &[Any], varchar::<5>, |c| {
        ok(if c.integer(0) == 0 { "false" } else { "true" })
    }),
    Builtin::new("as number", &[Text], unquoted_type, |c| {
        ok(match c.bytes(0) {
            b"true" => &b"1"[..],
            b"false" => b"0",
            other => other,
        })
    }),
    Builtin::new("json_array", &[JsonValue], json, array).optional(1).repeating(1).taking_nulls(),
    Builtin::new("json_object", &[Text, JsonValue], json, object)
        .optional(2)
        .repeating(2)
        .taking_nulls(),
    Builtin::new("json_quote", &[Any], varchar::<16383>, |c| {
        ok(matches!(c.arguments[0], Value::Str(_)).then(|| quote(&c.text(0))))
    }),
    Builtin::new("json_unquote", &[Text], unquoted_type, |c| {
        ok(unquote(c.text(0).trim()).map_or(c.bytes(0).into(), |text| Value::text(&*text)))
    }),
    Builtin::new("json_valid", &[Text], boolean, |c| ok(Json::parse(c.bytes(0)).is_some())).heavy(),
    Builtin::new("json_type", &[Text], varchar::<12>, |c| inspect(c, type_name)).heavy(),
    Builtin::new("json_depth", &[Text], int, |c| inspect(c, |json| json.depth().into())).heavy(),
    Builtin::new("json_compact", &[Text], json, |c| inspect(c, |json| format!("{json:#}").into()))
        .heavy(),
    Builtin::new("json_loose", &[Text], json, |c| inspect(c, |json| json.to_string().into()))
        .heavy(),
    Builtin::new("json_length", &[Text, Bytes], int, |c| inspect(c, length)).optional(1).heavy(),
    Builtin::new("json_keys", &[Text, Bytes], json, |c| inspect(c, keys)).optional(1).heavy(),
    Builtin::new("json_extract", &[Text, Bytes], json, |c| lenient(c, extract))
        .repeating(1)
        .heavy(),
    Builtin::new("json_value", &[Text, Bytes], part, |c| lenient(c, scalar)).heavy(),
    Builtin::new("json_query", &[Text, Bytes], json, |c| lenient(c, container)).heavy(),
    Builtin::new("json_exists", &[Text, Bytes], boolean, |c| lenient(c, exists)).heavy(),
    Builtin::new("json_contains", &[Text, Bytes, Bytes], boolean, |c| lenient(c, contains))
        .optional(1)
        .heavy(),
    Builtin::new("json_contains_path", &[Text, Bytes, Bytes], boolean, |c| {
        lenient(c, contains_path)
    })
    .repeating(1)
    .heavy(),
    Builtin::new("json_set", CHANGES, json, |c| edit(c, Edit::Set)).repeating(2).heavy(),
    Builtin::new("json_insert", CHANGES, json, |c| edit(c, Edit::Insert)).repeating(2).heavy(),
    Builtin::new("json_replace", CHANGES, json, |c| edit(c, Edit::Replace)).repeating(2).heavy(),
    Builtin::new("json_array_append", CHANGES, json, |c| edit(c, Edit::Append))
        .repeating(2)
        .heavy(),
    Builtin::new("json_remove", &[Text, Bytes], json, |c| edit(c, Edit::Remove))
        .repeating(1)
        .heavy(),
];

fn json(shape: &Shape) -> DataType {
    DataType::json_in(shape.collation)
}

fn unquoted_type(shape: &Shape) -> DataType {
    DataType::string(shape.chars(0), crate::value::Charset::Utf8mb4.bin_collation())
}

fn invalid(function: &str) -> Error {
    Error::new(
        Code::InvalidJson,
        format!("Syntax error in JSON text given to function '{function}'"),
    )
}

/// The binder's conversion of a value to JSON. The second argument says whether to quote it.
fn as_json(call: &mut Call) -> Result<Value> {
    match call.arguments[0] {
        Value::Null => ok("null"),
        _ if call.integer(1) != 0 => ok(quote(&call.text(0))),
        _ => ok(call.bytes(0)),
    }
}

fn array(call: &mut Call) -> Result<Value> {
    let elements: Vec<_> = (0..call.arguments.len()).map(|at| call.text(at)).collect();
    ok(format!("[{}]", elements.join(", ")))
}

fn object(call: &mut Call) -> Result<Value> {
    let member = |at| format!("{}: {}", quote(&call.text(at)), call.text(at + 1));
    let members: Vec<_> = (0..call.arguments.len()).step_by(2).map(member).collect();
    ok(format!("{{{}}}", members.join(", ")))
}

/// Runs `body` on the document in the first argument.
fn lenient<'a>(
    call: &mut Call<'a>,
    body: impl FnOnce(&Call<'a>, Json<'a>) -> Result<Value>,
) -> Result<Value> {
    document(call, 0).and_then(|json| body(call, json)).or_else(|warning| {
        call.context.note(warning);
        Ok(Value::Null)
    })
}

fn document<'a>(call: &Call<'a>, at: usize) -> Result<Json<'a>> {
    Json::parse(call.bytes(at)).ok_or_else(|| invalid(call.name))
}

fn path(call: &Call, at: usize) -> Result<JsonPath> {
    JsonPath::parse(&call.text(at))
}

/// The path in argument `at`, or `$` if there is none.
fn single_path(call: &Call, at: usize) -> Result<JsonPath> {
    let path = if at < call.arguments.len() { path(call, at)? } else { JsonPath::parse("$")? };
    if path.has_wildcard() {
        let message =
            format!("Wildcards or range in JSON path not allowed in function '{}'", call.name);
        return Err(Error::new(Code::InvalidJsonPath, message));
    }
    Ok(path)
}

/// Describes the document, or the value at the path in the second argument.
fn inspect(call: &mut Call, describe: fn(&Json) -> Value) -> Result<Value> {
    lenient(call, |call, json| {
        ok(single_path(call, 1)?.find(&json).first().map(|found| describe(found)))
    })
}

fn type_name(json: &Json) -> Value {
    Value::from(match json.kind {
        Kind::Null => "NULL",
        Kind::Boolean => "BOOLEAN",
        Kind::Number if json.text.contains('.') => "DOUBLE",
        Kind::Number => "INTEGER",
        Kind::String => "STRING",
        Kind::Array(_) => "ARRAY",
        Kind::Object(_) => "OBJECT",
    })
}

fn length(json: &Json) -> Value {
    Value::Int(if json.is_scalar() { 1 } else { json.children().len() as i64 })
}

fn keys(json: &Json) -> Value {
    let Kind::Object(members) = &json.kind else { return Value::Null };
    let mut seen = std::collections::HashSet::new();
    let keys: Vec<&str> =
        members.iter().map(|(key, _)| &**key).filter(|key| seen.insert(*key)).collect();
    format!("[{}]", keys.join(", ")).into()
}

fn extract(call: &Call, json: Json) -> Result<Value> {
    let paths = (1..call.arguments.len()).map(|at| path(call, at)).collect::<Result<Vec<_>>>()?;
    let mut found: Vec<_> = paths.iter().flat_map(|path| path.find(&json)).collect();
    found.sort_by_key(|value| value.text.as_ptr());
    ok(match (&paths[..], found.first()) {
        (_, None) => None,
        ([only], Some(first)) if !only.has_wildcard() => Some(first.to_string()),
        _ => Some(Json::array(found.into_iter().cloned().collect()).to_string()),
    })
}

fn scalar(call: &Call, json: Json) -> Result<Value> {
    Ok(match path(call, 1)?.find(&json).into_iter().find(|found| found.is_scalar()) {
        None | Some(Json { kind: Kind::Null, .. }) => Value::Null,
        Some(Json { kind: Kind::Boolean, text }) => if *text == "true" { "1" } else { "0" }.into(),
        Some(found) => Value::text(&*found.unquoted()),
    })
}

fn container(call: &Call, json: Json) -> Result<Value> {
    ok(path(call, 1)?
        .find(&json)
        .into_iter()
        .find(|found| !found.is_scalar())
        .map(|found| found.text))
}

fn exists(call: &Call, json: Json) -> Result<Value> {
    ok(!path(call, 1)?.find(&json).is_empty())
}

fn contains(call: &Call, json: Json) -> Result<Value> {
    let part = document(call, 1)?;
    ok(single_path(call, 2)?.find(&json).first().is_some_and(|found| found.contains(&part)))
}

fn contains_path(call: &Call, json: Json) -> Result<Value> {
    let is_found = |at| Ok(!path(call, at)?.find(&json).is_empty());
    let found = (2..call.arguments.len()).map(is_found).collect::<Result<Vec<_>>>()?;
    match call.text(1).to_ascii_lowercase().as_str() {
        "one" => ok(found.contains(&true)),
        "all" => ok(!found.contains(&false)),
        _ => Err(Error::new(
            Code::WrongArguments,
            "Argument 2 to JSON_CONTAINS_PATH must be 'one' or 'all'",
        )),
    }
}

fn edit(call: &mut Call, edit: Edit) -> Result<Value> {
    lenient(call, |call, mut json| {
        let removes = edit == Edit::Remove;
        for at in (1..call.arguments.len()).step_by(if removes { 1 } else { 2 }) {
            let path = single_path(call, at)?;
            let is_missing = edit == Edit::Append
                && Json::parse(json.to_string().as_bytes())
                    .is_none_or(|now| path.find(&now).is_empty());
            if is_missing || (removes && path == JsonPath::parse("$")?) {
                return Ok(Value::Null);
            }
            path.edit(
                &mut json,
                edit,
                if removes { Json::array(Vec::new()) } else { document(call, at + 1)? },
            );
        }
        ok(json.to_string())
    })
}
