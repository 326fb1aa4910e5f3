use hitmiss_spec::Rng;

/// Draws an index in proportion to its weight, in constant time (Walker's alias method).
pub(crate) struct Alias {
    /// For each column, the chance out of 2^64 of keeping it, and the index to take otherwise.
    columns: Vec<(u64, u32)>,
}

impl Alias {
    /// The weights must be finite, none negative, and not all 0.
    pub fn new(weights: &[f64]) -> Self {
        let scale = weights.len() as f64 / weights.iter().sum::<f64>();
        let mut heights: Vec<f64> = weights.iter().map(|weight| weight * scale).collect();
        let mut columns: Vec<_> = (0..weights.len() as u32).map(|own| (u64::MAX, own)).collect();
        let (mut short, mut tall): (Vec<_>, Vec<_>) =
            (0..weights.len()).partition(|&index| heights[index] < 1.0);
        while let (Some(low), Some(&high)) = (short.pop(), tall.last()) {
            columns[low] = ((heights[low] * u64::MAX as f64) as u64, high as u32);
            heights[high] -= 1.0 - heights[low];
            if heights[high] < 1.0 {
                short.extend(tall.pop());
            }
        }
        Self { columns }
    }

    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> u32 {
        let column = rng.below(self.columns.len() as u64) as u32;
        let (keep, other) = self.columns[column as usize];
        std::hint::select_unpredictable(rng.next_u64() < keep, column, other)
    }
}
