//! Bound expressions, and their implicit conversions.

use super::fold;
use crate::function::{Cast, CastKind, Function};
use crate::query::Expr;
use crate::value::{Charset, Collation, DataType, Representation, Value};

/// An expression, and what its type does not say of it.
#[derive(Debug, Clone)]
pub(super) struct Operand {
    pub expr: Expr,
    pub traits: Traits,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Traits {
    pub strength: Strength,
    /// A quotient has more decimals than it shows, so that `1 / 3 * 3` is 1.0000. Arithmetic uses
    /// them all, and most else rounds to this scale first.
    pub shown_scale: Option<u8>,
    /// It comes straight from JSON_EXTRACT.
    pub is_extracted: bool,
    /// It comes straight from DATE_FORMAT, whose text counts as having no decimals.
    pub is_formatted: bool,
    /// It is a ZEROFILL column, whose text has this width.
    pub zerofill: Option<u8>,
    /// If it is an ENUM, it has lost its number, as the result of MIN or MAX has.
    pub is_label: bool,
}

/// Whose collation wins when two strings meet. The first is the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Strength {
    Explicit,
    /// Made of two columns of different collations.
    Conflict,
    Column,
    /// A cast or a variable.
    Converted,
    Literal,
    NotText,
}

impl Traits {
    pub fn new(strength: Strength) -> Self {
        Self {
            strength,
            shown_scale: None,
            is_extracted: false,
            is_formatted: false,
            zerofill: None,
            is_label: false,
        }
    }

    pub fn of_column(data_type: &DataType) -> Self {
        Self::new(if data_type.collation().is_some() {
            Strength::Column
        } else {
            Strength::NotText
        })
    }
}

impl From<Expr> for Operand {
    fn from(expr: Expr) -> Self {
        Self::new(expr, Strength::Literal)
    }
}

impl Operand {
    pub fn new(expr: Expr, strength: Strength) -> Self {
        let strength =
            if expr.data_type.collation().is_some() { strength } else { Strength::NotText };
        Self { expr, traits: Traits::new(strength) }
    }

    pub fn constant(value: impl Into<Value>, data_type: DataType) -> Self {
        Expr::constant(value.into(), data_type).into()
    }

    pub fn null() -> Self {
        Self::constant(Value::Null, DataType::Null)
    }

    pub fn text(text: &str) -> Self {
        Self::constant(text, DataType::varchar(text.chars().count() as u32))
    }

    /// Marks a decimal as showing fewer digits than it has.
    pub fn showing(mut self, scale: u8) -> Self {
        let has_more =
            matches!(self.expr.data_type, DataType::Decimal { scale: own, .. } if own > scale);
        self.traits.shown_scale = has_more.then_some(scale);
        self
    }

    pub fn data_type(&self) -> &DataType {
        &self.expr.data_type
    }

    /// The decimals that it prints with, if they are fixed.
    pub fn scale(&self) -> Option<u8> {
        self.traits.shown_scale.or(self.data_type().scale())
    }

    /// The expression as its value is shown, compared and stored.
    pub fn settled(self) -> Expr {
        match self.traits.shown_scale {
            Some(scale) => {
                let shown = DataType::decimal(self.data_type().whole_digits(), scale.into());
                convert(self.expr, &shown)
            }
            None => self.expr,
        }
    }

    /// With its hidden decimals, as BETWEEN, IN lists and CASE compare it.
    pub fn unrounded(self) -> Self {
        Self { traits: Traits { shown_scale: None, ..self.traits }, ..self }
    }

    pub fn settle(self) -> Self {
        let traits = Traits { shown_scale: None, ..self.traits };
        Self { expr: self.settled(), traits }
    }

    /// As an integer, a decimal or a double.
    pub fn number(self) -> Self {
        let data_type = match self.data_type() {
            _ if self.data_type().is_bit_literal() => {
                return cast(self.expr, DataType::BIGINT_UNSIGNED, CastKind::Store).into();
            }
            DataType::Null => DataType::fixed_double(Some(0)),
            DataType::Enum { .. } if self.traits.is_label => return self.plain_text().number(),
            DataType::Str { .. } if self.traits.is_formatted => DataType::fixed_double(Some(0)),
            DataType::Str { .. } => DataType::DOUBLE,
            DataType::Enum { .. } => DataType::BIGINT,
            temporal if temporal.is_temporal() => match temporal.scale() {
                Some(digits @ 1..) => DataType::decimal(temporal.whole_digits(), digits.into()),
                _ => DataType::BIGINT,
            },
            _ => return self,
        };
        convert(self.json_number(), &data_type).into()
    }

    /// As something that [`Value::to_i64`] reads rightly.
    pub fn integer(self) -> Expr {
        match self.data_type() {
            DataType::Enum { .. } => self.number().expr,
            _ if self.data_type().is_bit_literal() => self.number().expr,
            _ => self.json_number(),
        }
    }

    /// An ENUM or a ZEROFILL number as the string that it prints as. Anything else stays.
    pub fn plain_text(self) -> Self {
        let chars = u64::from(self.data_type().max_chars());
        let expr = match (self.data_type(), self.traits.zerofill) {
            (&DataType::Enum { collation, .. }, _) => {
                cast(self.expr, DataType::string(chars, collation), CastKind::Implicit)
            }
            (_, Some(width)) => {
                let data_type = DataType::varchar(u32::from(width).max(chars as u32));
                let width = Self::constant(i64::from(width), DataType::INT).expr;
                fold::builtin("zero filled", vec![convert(self.expr, &data_type), width], data_type)
            }
            _ => return self,
        };
        Self::new(expr, self.traits.strength.min(Strength::Literal))
    }

    /// Where a number is wanted, JSON's `true` is 1.
    pub fn json_number(mut self) -> Expr {
        if self.traits.is_extracted {
            let data_type = self.data_type().clone();
            self.expr = fold::builtin("as number", vec![self.expr], data_type);
        }
        self.json_scalar().expr
    }

    /// As something whose [`Value::truth`] is right.
    pub fn condition(self) -> Expr {
        if self.data_type().collation().is_some() { self.number().expr } else { self.expr }
    }

    /// As [`Self::settled`], where it is about to become text.
    pub fn padded(self) -> Expr {
        if self.traits.zerofill.is_some() { self.plain_text().expr } else { self.settled() }
    }

    /// As a string in this collation.
    pub fn string(self, collation: Collation) -> Expr {
        let expr = self.padded();
        match expr.data_type.collation().map(Collation::charset) {
            Some(own)
                if own == collation.charset() || !needs_recoding(own, collation.charset()) =>
            {
                expr
            }
            own => {
                let grows =
                    if collation.is_binary() { own.map_or(1, Charset::max_char_bytes) } else { 1 };
                let chars = u64::from(expr.data_type.max_chars()) * u64::from(grows);
                cast(expr, DataType::string(chars, collation), CastKind::Implicit)
            }
        }
    }

    /// What JSON_EXTRACT found, without its quotes, as comparisons and arithmetic see it.
    pub fn json_scalar(self) -> Self {
        match self.data_type().collation().filter(|_| self.traits.is_extracted) {
            Some(collation) => {
                let data_type = DataType::string(u32::MAX.into(), collation);
                Self::new(
                    fold::builtin("json_unquote", vec![self.expr], data_type),
                    self.traits.strength,
                )
            }
            None => self,
        }
    }

    /// What ORDER BY sorts: an ENUM goes by the numbers of its labels.
    pub fn sort_key(self) -> Expr {
        match self.data_type() {
            DataType::Enum { .. } => convert(self.expr, &DataType::BIGINT_UNSIGNED),
            _ => self.settled(),
        }
    }
}

/// Whether a string's bytes in memory change, or have to be checked, between character sets.
pub(super) fn needs_recoding(from: Charset, to: Charset) -> bool {
    from > to || (from, to) == (Charset::Latin1, Charset::Binary)
}

pub(super) fn cast(expr: Expr, to: DataType, kind: CastKind) -> Expr {
    let function = Function::Cast(Box::new(Cast { from: expr.data_type.clone(), kind }));
    fold::call(function, vec![expr], to)
}

/// Casts an expression, unless its values are already as this type has them.
pub(super) fn convert(expr: Expr, to: &DataType) -> Expr {
    let from = &expr.data_type;
    let is_same = from.representation() == to.representation()
        && from.collation() == to.collation()
        && (from.scale() == to.scale() || from.representation() != Representation::Decimal);
    if is_same { expr } else { cast(expr, to.clone(), CastKind::Implicit) }
}
