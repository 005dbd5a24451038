//! The keys of hash tables and sorts.

use super::{Compiler, Scalar};
use crate::error::Result;
use crate::query::{Expr, Slot, SlotInfo, SortKey};
use crate::value::{Comparison, Value};

/// Equal exactly when the values that it was made of are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::executor) enum Key<'k> {
    /// Most keys are one integer, which needs no encoding.
    Int(i64),
    Bytes(&'k [u8]),
}

/// Makes a hash key of some expressions.
pub(in crate::executor) struct KeyEncoder<'a> {
    parts: Vec<(Scalar<'a>, Comparison)>,
    /// The places of the parts in which NULL matches nothing.
    strict_places: Vec<usize>,
    bytes: Vec<u8>,
}

impl<'a> KeyEncoder<'a> {
    pub fn new(parts: Vec<(Scalar<'a>, Comparison)>) -> Self {
        let strict_places = parts.iter().map(|(part, _)| part.place).collect();
        Self { parts, strict_places, bytes: Vec::new() }
    }

    /// Lets NULL match NULL in those parts, as under `<=>`.
    pub fn matching_nulls(mut self, matches: impl Iterator<Item = bool>) -> Self {
        let strict = self.parts.iter().zip(matches).filter(|(_, matches)| !matches);
        self.strict_places = strict.map(|((part, _), _)| part.place).collect();
        self
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// A key for grouping, in which NULL equals NULL.
    #[inline]
    pub fn key(&mut self, row: &mut [Value]) -> Result<Key<'_>> {
        self.compute(row)?;
        Ok(self.encode(row))
    }

    /// A key for matching, or `None` if a part is a NULL that matches nothing.
    #[inline]
    pub fn key_without_nulls(&mut self, row: &mut [Value]) -> Result<Option<Key<'_>>> {
        self.compute(row)?;
        let has_null = self.strict_places.iter().any(|place| row[*place].is_null());
        Ok(if has_null { None } else { Some(self.encode(row)) })
    }

    #[inline]
    fn compute(&mut self, row: &mut [Value]) -> Result<()> {
        self.parts.iter_mut().try_for_each(|(part, _)| part.compute(row))
    }

    #[inline]
    fn encode(&mut self, row: &[Value]) -> Key<'_> {
        if let [(part, Comparison::Int)] = self.parts.as_slice()
            && let Some(number) = small_integer(&row[part.place])
        {
            return Key::Int(number);
        }
        self.bytes.clear();
        for (part, comparison) in &self.parts {
            comparison.write_hash_key(&row[part.place], &mut self.bytes);
        }
        Key::Bytes(&self.bytes)
    }
}

#[inline]
fn small_integer(value: &Value) -> Option<i64> {
    match value {
        Value::Int(number) => Some(*number),
        Value::Null => None,
        other => i64::try_from(other.to_i128()).ok(),
    }
}

/// Makes bytes that sort as some expressions do.
pub(in crate::executor) struct SortKeyEncoder<'a> {
    parts: Vec<(Scalar<'a>, &'a SortKey)>,
    bytes: Vec<u8>,
}

impl SortKeyEncoder<'_> {
    #[inline]
    pub fn key(&mut self, row: &mut [Value]) -> Result<&[u8]> {
        self.bytes.clear();
        for (part, key) in &mut self.parts {
            key.expr.data_type.write_key(part.value(row)?, key.descending, &mut self.bytes);
        }
        Ok(&self.bytes)
    }
}

impl<'a> Compiler<'a> {
    pub fn key(&mut self, parts: impl Iterator<Item = (&'a Expr, Comparison)>) -> KeyEncoder<'a> {
        KeyEncoder::new(parts.map(|(expr, comparison)| (self.scalar(expr), comparison)).collect())
    }

    /// A key whose parts compare as their own types do.
    pub fn own_key(&mut self, exprs: &'a [Expr]) -> KeyEncoder<'a> {
        self.key(exprs.iter().map(|expr| (expr, expr.data_type.comparison())))
    }

    /// The same for whole slots.
    pub fn slot_key(&mut self, slots: &[Slot], infos: &[SlotInfo]) -> KeyEncoder<'a> {
        let part = |&slot: &Slot| (self.slot(slot), infos[slot.0].data_type.comparison());
        KeyEncoder::new(slots.iter().map(part).collect())
    }

    pub fn sort_key(&mut self, keys: &'a [SortKey]) -> SortKeyEncoder<'a> {
        let parts = keys.iter().map(|key| (self.scalar(&key.expr), key)).collect();
        SortKeyEncoder { parts, bytes: Vec::new() }
    }
}
