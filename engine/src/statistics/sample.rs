//! Which rows a sample takes.

/// Picks one position in each of a number of equal stretches. Where in its stretch depends only on
/// the stretch's number, so the sample is always the same, yet does not beat with regular data.
#[derive(Debug, Clone)]
pub(super) struct Sampler {
    rows: u64,
    stretches: u64,
    taken: u64,
    position: u64,
    next: u64,
}

impl Sampler {
    pub fn new(rows: u64, size: u64) -> Self {
        let mut sampler =
            Self { rows, stretches: size.min(rows).max(1), taken: 0, position: 0, next: 0 };
        sampler.next = sampler.pick();
        sampler
    }

    /// Whether the sample takes the next row. Ask once for each row, in order.
    #[inline]
    pub fn takes_next(&mut self) -> bool {
        self.position += 1;
        if self.position <= self.next {
            return false;
        }
        self.taken += 1;
        self.next = self.pick();
        true
    }

    fn pick(&self) -> u64 {
        const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;
        let start_of = |stretch: u64| {
            (u128::from(self.rows) * u128::from(stretch) / u128::from(self.stretches)) as u64
        };
        let (start, end) = (start_of(self.taken), start_of(self.taken + 1));
        let mixed = (self.taken + 1).wrapping_mul(MIXER);
        start + ((mixed ^ mixed >> 29).wrapping_mul(MIXER) >> 16) % (end - start).max(1)
    }
}
