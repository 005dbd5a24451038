//! 256-bit steps between two decimals that each fit in 128 bits.

/// An unsigned number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Wide {
    high: u128,
    low: u128,
}

impl Wide {
    pub fn product(left: u128, right: u128) -> Self {
        let (low, high) = left.carrying_mul(right, 0);
        Self { high, low }
    }

    pub fn checked_mul(self, factor: u128) -> Option<Self> {
        let (low, carry) = self.low.carrying_mul(factor, 0);
        Some(Self { high: self.high.checked_mul(factor)?.checked_add(carry)?, low })
    }

    /// The quotient and the remainder. The divisor is above 0 and below 2^127.
    pub fn divide(self, divisor: u128) -> (Self, u128) {
        if self.high == 0 {
            return (Self { high: 0, low: self.low / divisor }, self.low % divisor);
        }
        let (mut remainder, mut low) = (self.high % divisor, 0);
        for bit in (0..u128::BITS).rev() {
            remainder = remainder << 1 | (self.low >> bit & 1);
            if remainder >= divisor {
                remainder -= divisor;
                low |= 1 << bit;
            }
        }
        (Self { high: self.high / divisor, low }, remainder)
    }

    pub fn narrow(self) -> Option<u128> {
        (self.high == 0).then_some(self.low)
    }
}
