/// A feature's value, which is never negative: the top 16 bits of its `f32`. Codes sort as their
/// values do, are exact up to 256, and lose under 0.8% above that.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Code(pub(super) u16);

const FRACTION_BITS: u32 = 7;

impl Code {
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    pub fn of(value: f32) -> Self {
        Self((value.to_bits() >> 16) as u16)
    }

    /// `count` is below 2^63.
    #[inline(always)]
    pub fn whole(count: u64) -> Self {
        Self::of(count.cast_signed() as f32)
    }

    #[inline(always)]
    pub fn value(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 16)
    }

    /// The code after this many halvings, or 0 once an `f32` is too coarse to tell.
    #[inline(always)]
    pub fn halved(self, times: u64) -> Self {
        Self(self.0.saturating_sub((times.min(u8::MAX.into()) as u16) << FRACTION_BITS))
    }
}

/// Tells by one look-up how many of up to 255 thresholds a code exceeds.
#[derive(Debug)]
pub(super) struct Ranks {
    lowest: u16,
    from_lowest: Vec<u8>,
}

impl Ranks {
    /// `thresholds` rise.
    pub fn new(thresholds: &[Code]) -> Self {
        let lowest = thresholds.first().map_or(0, |code| code.0);
        let mut from_lowest = Vec::new();
        for (rank, threshold) in thresholds.iter().enumerate() {
            from_lowest.resize(usize::from(threshold.0 - lowest) + 1, rank as u8);
        }
        from_lowest.push(thresholds.len() as u8);
        Self { lowest, from_lowest }
    }

    #[inline(always)]
    pub fn of(&self, code: Code) -> u8 {
        let index = usize::from(code.0.saturating_sub(self.lowest));
        self.from_lowest[index.min(self.from_lowest.len() - 1)]
    }
}
