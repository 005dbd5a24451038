//! Converts a stored value when its column changes its type.

use crate::catalog::Column;
use crate::change::rows::Inserter;
use crate::error::{Code, Error, Result};
use crate::value::{DataType, StrKind, Value};

/// Sets a column from one of another type. It differs from an INSERT in a few pairs of types.
pub(super) fn convert(
    inserter: &mut Inserter<'_, '_>,
    at: usize,
    from: &Column,
    value: &Value,
) -> Result<()> {
    let schema = inserter.rules.schema.clone();
    let to = &schema.columns[at];
    let is_empty = || value.bytes().is_empty();
    match (&from.data_type, &to.data_type) {
        _ if value.is_null() => {}
        // The empty label stands for a value that was refused.
        (DataType::Enum { .. }, DataType::Enum { .. }) if is_empty() => {
            return inserter.set_stored(at, value);
        }
        (DataType::Bit { .. }, DataType::Str { .. }) => {
            return inserter.set(at, value, &DataType::BIGINT_UNSIGNED);
        }
        (_, DataType::Str { .. }) if let Some(width) = from.zerofill_width() => {
            let text = format!("{:0>1$}", from.data_type.to_text(value), usize::from(width));
            return inserter.set_text(at, text.as_bytes());
        }
        (DataType::Str { .. }, DataType::Int { .. })
            if value.to_string().trim().parse::<i128>().is_err() =>
        {
            let message = format!("Data truncated for column '{}'", to.name);
            inserter.rules.complain(Error::new(Code::Truncated, message))?;
            return inserter.set_text(at, leading_integer(value.bytes()));
        }
        _ => {}
    }
    inserter.set(at, value, &from.data_type)
}

fn leading_integer(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii_start();
    let sign = usize::from(matches!(text.first(), Some(b'-' | b'+')));
    match text[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count() {
        0 => b"0",
        digits => &text[..sign + digits],
    }
}

/// MariaDB numbers some errors otherwise when it converts a column than when it stores a value.
pub(super) fn conversion_error(error: Error, from: &Column, to: &Column, value: &Value) -> Error {
    let is_varchar =
        |column: &Column| matches!(column.data_type, DataType::Str { kind: StrKind::Varchar, .. });
    let (from_collation, to_collation) = (from.data_type.collation(), to.data_type.collation());
    let only_shrinks = is_varchar(from) && is_varchar(to) && from_collation == to_collation;
    let truncated = |why| {
        Error::new(Code::Truncated, format!("Data truncated for column '{}': {why}", to.name))
    };
    match error.kind() {
        Code::NullInNotNull => truncated("it holds NULL"),
        Code::DataTooLong if only_shrinks => truncated("it holds a longer value"),
        Code::WrongValueForColumn | Code::Truncated if to_collation.is_none() => {
            let message = format!(
                "Truncated incorrect {} value: '{:.128}' in column '{}'",
                to.data_type.name().to_uppercase(),
                value.to_string(),
                to.name
            );
            Error::new(Code::WrongValue, message)
        }
        _ => error,
    }
}
