//! Values, their types, and how they compare.
//!
//! A value always has the [`Representation`] of its static [`DataType`], and a decimal has its
//! type's scale.

mod bytes;
mod collation;
mod compare;
mod convert;
mod data_type;
mod decimal;
mod declared;
mod fit;
mod key;
mod store;
mod table;
mod temporal;
mod temporal_text;
mod text;

mod weights;
mod wide;

pub(crate) use bytes::Bytes;
pub(crate) use collation::{Charset, Collation};
pub(crate) use compare::Comparison;
pub(crate) use convert::NumberText;
pub(crate) use data_type::{DataType, Representation, StrKind};
pub(crate) use decimal::{Decimal, Rounding};
pub(crate) use fit::Fit;
pub(crate) use store::Rejected;
pub(crate) use temporal::{Clock, Date, DateTime, MICROS_PER_DAY, MICROS_PER_SECOND, Time};
pub(crate) use temporal_text::{Parsed, full_year};

/// One SQL value.
#[derive(Debug, Default, PartialEq)]
pub(crate) enum Value {
    #[default]
    Null,
    /// Every integer type but BIGINT UNSIGNED and BIT, and truth values.
    Int(i64),
    UInt(u64),
    /// Never NaN or infinite.
    Double(f64),
    Decimal(Decimal),
    Date(Date),
    DateTime(DateTime),
    Time(Time),
    /// UTF-8 text whatever the character set, or bytes under the binary one.
    Str(Bytes),
}

const _: () = assert!(size_of::<Value>() == 32);

impl Value {
    pub fn text(text: impl AsRef<[u8]>) -> Self {
        Self::Str(text.as_ref().into())
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The value as a condition: `None` is unknown.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::Int(number) => Some(*number != 0),
            Self::Null => None,
            other => Some(other.to_f64() != 0.0),
        }
    }

    /// A string's bytes, and none for any other value.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Str(bytes) => bytes,
            _ => &[],
        }
    }

    /// Becomes this string, in the room that it already has if that is enough.
    #[inline]
    pub fn set_str(&mut self, text: &[u8]) {
        match self {
            Self::Str(bytes) => bytes.set(text),
            _ => *self = Self::Str(text.into()),
        }
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Self::Null => Self::Null,
            Self::Int(number) => Self::Int(*number),
            Self::UInt(number) => Self::UInt(*number),
            Self::Double(number) => Self::Double(*number),
            Self::Decimal(number) => Self::Decimal(*number),
            Self::Date(date) => Self::Date(*date),
            Self::DateTime(moment) => Self::DateTime(*moment),
            Self::Time(time) => Self::Time(*time),
            Self::Str(bytes) => Self::Str(bytes.clone()),
        }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        match (self, source) {
            (Self::Str(target), Self::Str(source)) => target.clone_from(source),
            (target, source) => *target = source.clone(),
        }
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        Self::Int(truth.into())
    }
}

macro_rules! variant_from {
    ($($source:ty => $variant:ident,)*) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from(source: $source) -> Self {
                Self::$variant(source.into())
            }
        }
    )*};
}

variant_from! {
    i64 => Int,
    u64 => UInt,
    f64 => Double,
    Decimal => Decimal,
    Date => Date,
    DateTime => DateTime,
    Time => Time,
    &str => Str,
    &[u8] => Str,
    String => Str,
    Vec<u8> => Str,
}

impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
