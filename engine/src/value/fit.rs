//! Places a search value among the values that a column can hold.

use std::cmp::Ordering;

use super::compare::{moment, time};
use super::{Comparison, DataType, Decimal, Representation, Rounding, Value};

/// Where a value lies among the values that a column can hold.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Fit {
    /// It equals this one, which is in the column's representation.
    Exact(Value),
    /// It lies strictly between this one and the next.
    JustAbove(Value),
    BelowAll,
    AboveAll,
}

impl DataType {
    /// Places a value that is not NULL among this type's, given that the type `is_ordered_by` it.
    #[inline]
    pub fn fit(&self, value: &Value, comparison: Comparison) -> Fit {
        if let (Value::Int(number), Some((least, greatest))) = (value, self.integer_range())
            && (least..=greatest).contains(&i128::from(*number))
        {
            return Fit::Exact(self.integer((*number).into()));
        }
        match self.representation() {
            Representation::Null => Fit::AboveAll,
            Representation::Int | Representation::UInt | Representation::Decimal => {
                self.fit_exact_number(value, comparison)
            }
            Representation::Double => Fit::Exact(value.to_f64().into()),
            Representation::Date => match moment(value) {
                moment if moment.time().0 == 0 => Fit::Exact(moment.date().into()),
                moment => Fit::JustAbove(moment.date().into()),
            },
            Representation::DateTime => Fit::Exact(moment(value).into()),
            Representation::Time => Fit::Exact(time(value).into()),
            Representation::Str => Fit::Exact(Value::text(value.to_bytes())),
        }
    }

    fn fit_exact_number(&self, value: &Value, comparison: Comparison) -> Fit {
        let scale = self.scale().unwrap_or(0);
        let (least, greatest) = self.integer_range().unwrap_or_else(|| {
            let greatest = Decimal::greatest(self.whole_digits() as u8 + scale, scale).units;
            (-greatest, greatest)
        });
        let of_units = |units| match self {
            Self::Decimal { .. } => Decimal::new(units, scale).into(),
            _ => self.integer(units),
        };
        let against = |units| comparison.compare(value, &of_units(units));
        if against(least) == Some(Ordering::Less) {
            return Fit::BelowAll;
        }
        if against(greatest) == Some(Ordering::Greater) {
            return Fit::AboveAll;
        }
        let nearest = value.to_decimal().round(scale, Rounding::Nearest);
        let nearest = nearest.map_or(0, |nearest| nearest.units).clamp(least, greatest);
        match against(nearest) {
            Some(Ordering::Less) => Fit::JustAbove(of_units(nearest - 1)),
            Some(Ordering::Greater) => Fit::JustAbove(of_units(nearest)),
            _ => Fit::Exact(of_units(nearest)),
        }
    }
}
