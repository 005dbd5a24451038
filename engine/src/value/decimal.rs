//! Exact numbers of up to 38 digits.

use std::cmp::Ordering;
use std::fmt;

use super::wide::Wide;

/// An exact number: `units` / 10^`scale`. Operations give `None` past 38 digits.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, packed(8))]
pub(crate) struct Decimal {
    pub units: i128,
    pub scale: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounding {
    /// To the nearest, and halves away from zero.
    Nearest,
    TowardZero,
    Floor,
    Ceiling,
}

static POWERS: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

const LIMIT: u128 = 10u128.pow(Decimal::MAX_DIGITS as u32);

/// Multiplies, in one instruction when both fit in 64 bits.
#[inline]
fn multiply(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

impl Decimal {
    pub const MAX_DIGITS: u8 = 38;

    #[inline]
    pub const fn new(units: i128, scale: u8) -> Self {
        Self { units, scale }
    }

    #[inline]
    fn checked(units: i128, scale: u8) -> Option<Self> {
        (units.unsigned_abs() < LIMIT).then_some(Self { units, scale })
    }

    /// 10^`exponent`, for up to 38.
    #[inline]
    pub fn power(exponent: u8) -> i128 {
        POWERS[usize::from(exponent)]
    }

    /// The greatest number of this many digits.
    pub fn greatest(precision: u8, scale: u8) -> Self {
        Self::new(Self::power(precision.min(Self::MAX_DIGITS)) - 1, scale)
    }

    #[inline]
    pub fn has_at_most(self, digits: u8) -> bool {
        self.units.unsigned_abs() < Self::power(digits.min(Self::MAX_DIGITS)) as u128
    }

    pub fn digits(self) -> u8 {
        let digits = self.units.unsigned_abs().checked_ilog10().map_or(1, |log| log + 1);
        (digits as u8).max(self.scale)
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.units == 0
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.units < 0
    }

    #[inline]
    pub fn negated(self) -> Self {
        Self::new(-self.units, self.scale)
    }

    /// The units at a scale that is not lower.
    #[inline]
    fn units_at(self, scale: u8) -> Option<i128> {
        multiply(self.units, Self::power(scale - self.scale))
    }

    /// The sum, at the greater of the two scales.
    #[inline]
    pub fn checked_add(self, other: Self) -> Option<Self> {
        if self.scale == other.scale {
            return Self::checked(self.units.checked_add(other.units)?, self.scale);
        }
        let scale = self.scale.max(other.scale);
        Self::checked(self.units_at(scale)?.checked_add(other.units_at(scale)?)?, scale)
    }

    #[inline]
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.checked_add(other.negated())
    }

    /// The product, at the sum of the two scales.
    #[inline]
    pub fn checked_mul(self, other: Self) -> Option<Self> {
        let scale = Some(self.scale + other.scale).filter(|&scale| scale <= Self::MAX_DIGITS)?;
        Self::checked(multiply(self.units, other.units)?, scale)
    }

    /// The product, rounded to `scale`.
    pub fn mul_to_scale(self, other: Self, scale: u8) -> Option<Self> {
        if let Some(product) = self.checked_mul(other) {
            return product.rescale(scale);
        }
        let dropped = (self.scale + other.scale).checked_sub(scale)?.checked_sub(1)?;
        let product = Wide::product(self.units.unsigned_abs(), other.units.unsigned_abs());
        let first = dropped.min(Self::MAX_DIGITS);
        let (product, _) = product.divide(Self::power(first) as u128);
        let (product, _) = product.divide(Self::power(dropped - first) as u128);
        let (product, next_digit) = product.divide(10);
        let magnitude = product.narrow()?.checked_add((next_digit >= 5).into())?;
        Self::signed(magnitude, self.is_negative() != other.is_negative(), scale)
    }

    /// The quotient, cut off at `scale`. The divisor is not zero.
    pub fn div_to_scale(self, divisor: Self, scale: u8) -> Option<Self> {
        let shift = (scale + divisor.scale).saturating_sub(self.scale);
        let first = shift.min(Self::MAX_DIGITS);
        let dividend = Wide::product(self.units.unsigned_abs(), Self::power(first) as u128)
            .checked_mul(Self::power(shift - first) as u128)?;
        let (quotient, _) = dividend.divide(divisor.units.unsigned_abs());
        let is_negative = self.is_negative() != divisor.is_negative();
        Self::signed(quotient.narrow()?, is_negative, self.scale + shift - divisor.scale)?
            .round(scale, Rounding::TowardZero)
    }

    /// The remainder, with this number's sign. The divisor is not zero.
    pub fn checked_rem(self, divisor: Self) -> Option<Self> {
        let scale = self.scale.max(divisor.scale);
        let Some(divisor) = divisor.units_at(scale) else { return Some(self) };
        let shift = Self::power(scale - self.scale) as u128;
        let (_, rest) =
            Wide::product(self.units.unsigned_abs(), shift).divide(divisor.unsigned_abs());
        Self::signed(rest, self.is_negative(), scale)
    }

    fn signed(magnitude: u128, is_negative: bool, scale: u8) -> Option<Self> {
        let units = i128::try_from(magnitude).ok()?;
        Self::checked(if is_negative { -units } else { units }, scale)
    }

    /// The nearest number with this scale.
    #[inline]
    pub fn rescale(self, scale: u8) -> Option<Self> {
        if scale == self.scale { Some(self) } else { self.round(scale, Rounding::Nearest) }
    }

    pub fn round(self, scale: u8, rounding: Rounding) -> Option<Self> {
        if scale >= self.scale {
            return Self::checked(self.units_at(scale)?, scale);
        }
        let divisor = Self::power(self.scale - scale);
        let (whole, rest) = (self.units / divisor, self.units % divisor);
        let step = match rounding {
            Rounding::Nearest if rest.abs() >= divisor / 2 => rest.signum(),
            Rounding::Floor => rest.signum().min(0),
            Rounding::Ceiling => rest.signum().max(0),
            Rounding::Nearest | Rounding::TowardZero => 0,
        };
        Some(Self::new(whole + step, scale))
    }

    pub fn to_integer(self, rounding: Rounding) -> i128 {
        self.round(0, rounding).map_or(self.units, |whole| whole.units)
    }

    /// The same number without trailing zeros in its fraction.
    #[inline]
    pub fn normalized(self) -> Self {
        let Self { mut units, mut scale } = self;
        if let Ok(mut small) = i64::try_from(units) {
            while scale > 0 && small % 10 == 0 {
                (small, scale) = (small / 10, scale - 1);
            }
            return Self::new(small.into(), scale);
        }
        while scale > 0 && units % 10 == 0 {
            (units, scale) = (units / 10, scale - 1);
        }
        Self { units, scale }
    }

    #[inline]
    pub fn compare(self, other: Self) -> Ordering {
        let (left, right) = (self.units, other.units);
        if self.scale == other.scale {
            return left.cmp(&right);
        }
        let scale = self.scale.max(other.scale);
        match (self.units_at(scale), other.units_at(scale)) {
            (Some(left), Some(right)) => left.cmp(&right),
            (None, _) => left.cmp(&0),
            (_, None) => 0.cmp(&right),
        }
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        // Both are exact as doubles, so one division rounds correctly.
        if self.units.unsigned_abs() < 1 << f64::MANTISSA_DIGITS && self.scale <= 22 {
            return self.units as i64 as f64 / Self::power(self.scale) as f64;
        }
        self.to_string().parse().unwrap_or_default()
    }
}

impl From<i64> for Decimal {
    #[inline]
    fn from(number: i64) -> Self {
        Self::new(number.into(), 0)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative() { "-" } else { "" };
        let (magnitude, one) = (self.units.unsigned_abs(), Self::power(self.scale) as u128);
        match usize::from(self.scale) {
            0 => write!(f, "{sign}{magnitude}"),
            width => write!(f, "{sign}{}.{:0width$}", magnitude / one, magnitude % one),
        }
    }
}
