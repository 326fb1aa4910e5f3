//! Rough arithmetic that the compiler can do in vectors, to rule out most of a sample before any of
//! it is scored exactly.

/// The most by which [`log2`] is off.
pub(crate) const LOG2_ERROR: f32 = 0.008;

const FRACTION_BITS: u32 = 23;
const FRACTION: u32 = (1 << FRACTION_BITS) - 1;

/// `value` is positive, finite and normal.
#[inline(always)]
pub(crate) fn log2(value: f32) -> f32 {
    let bits = value.to_bits();
    let exponent = (bits >> FRACTION_BITS).cast_signed() - 127;
    let fraction = f32::from_bits(bits & FRACTION | 1f32.to_bits()) - 1.0;
    exponent as f32 + fraction * (1.3466 - 0.3466 * fraction)
}

/// At most `2^power` or 2^-126, whichever is more, and within 7% of it up to 2^126.
#[inline(always)]
pub(crate) fn exp2_floor(power: f32) -> f32 {
    // A straight line between two powers of two overshoots by up to 0.0861 in the exponent.
    let biased = power + (127.0 - 0.087);
    let biased = if biased > 1.0 { biased } else { 1.0 };
    let biased = if biased < 253.0 { biased } else { 253.0 };
    // From 256 to 512, a float's fraction is its excess over 256 in fixed point.
    f32::from_bits(((biased + 256.0).to_bits() & FRACTION) << 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_keep_their_promises() {
        for step in -125_000..=126_000 {
            let power = step as f32 / 1000.003;
            let exact = f64::from(power).exp2();
            assert!((log2(exact as f32) - power).abs() < LOG2_ERROR, "{power}");
            assert!((0.93..=1.0).contains(&(f64::from(exp2_floor(power)) / exact)), "{power}");
        }
        assert_eq!([f32::NEG_INFINITY, 1e9].map(exp2_floor), [2f32.powi(-126), 2f32.powi(126)]);
    }
}
