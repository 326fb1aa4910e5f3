//! Counts, byte sizes and durations as people type and read them.

use crate::SpecError;

const BYTE_UNITS: &[(&str, u64)] = &[
    ("", 1),
    ("b", 1),
    ("kb", 1_000),
    ("mb", 1_000_000),
    ("gb", 1_000_000_000),
    ("tb", 1_000_000_000_000),
    ("pb", 1_000_000_000_000_000),
    ("kib", 1 << 10),
    ("mib", 1 << 20),
    ("gib", 1 << 30),
    ("tib", 1 << 40),
    ("pib", 1 << 50),
];
const COUNT_UNITS: &[(&str, u64)] =
    &[("", 1), ("k", 1_000), ("M", 1_000_000), ("G", 1_000_000_000), ("B", 1_000_000_000)];
const MICROSECOND_UNITS: &[(&str, u64)] = &[
    ("us", 1),
    ("ms", 1_000),
    ("s", 1_000_000),
    ("m", 60_000_000),
    ("min", 60_000_000),
    ("h", 3_600_000_000),
    ("d", 86_400_000_000),
    ("w", 604_800_000_000),
];

/// A decimal such as `1.5` or `2e9`, held exactly as `numerator / denominator`.
fn decimal(text: &str) -> Option<(u128, u128)> {
    let text = text.trim().replace('_', "");
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, exponent.parse::<i16>().ok()?),
        None => (text.as_str(), 0),
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let numerator: u128 = format!("{whole}{fraction}").parse().ok()?;
    let shift = i32::from(exponent) - i32::try_from(fraction.len()).ok()?;
    let scale = 10u128.checked_pow(shift.unsigned_abs())?;
    Some(if shift >= 0 { (numerator.checked_mul(scale)?, 1) } else { (numerator, scale) })
}

/// The number times its unit, rounded down, and whether that was exact.
fn scaled(text: &str, units: &[(&str, u64)]) -> Option<(u64, bool)> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let factor = units.iter().find(|(name, _)| *name == unit)?.1;
    let (numerator, denominator) = decimal(number)?;
    let product = numerator.checked_mul(factor.into())?;
    Some((u64::try_from(product / denominator).ok()?, product % denominator == 0))
}

/// Parses a whole number: `5000`, `1e6`, `10k`, `10M`, `1G`.
pub fn parse_count(text: &str) -> Result<u64, SpecError> {
    match scaled(&text.replace('K', "k"), COUNT_UNITS) {
        Some((count, true)) => Ok(count),
        _ => Err(SpecError::invalid(text, "a whole number such as 5000, 1e6 or 10M")),
    }
}

/// Parses bytes: `4096`, `512MiB` (powers of 1024), `2GB` (powers of 1000).
pub fn parse_bytes(text: &str) -> Result<u64, SpecError> {
    let bytes = scaled(&text.to_ascii_lowercase(), BYTE_UNITS).map(|(bytes, _)| bytes);
    bytes.ok_or_else(|| SpecError::invalid(text, "a size such as 4096, 512MiB or 2GB"))
}

/// Parses a duration with its unit (`500ms`, `30s`, `5m`, `2h`, `1d`, `1w`) to microseconds.
pub fn parse_duration_us(text: &str) -> Result<i64, SpecError> {
    let micros = scaled(text, MICROSECOND_UNITS).and_then(|(micros, _)| micros.try_into().ok());
    micros.ok_or_else(|| SpecError::invalid(text, "a duration such as 500ms, 30s, 5m, 2h or 1d"))
}

/// A percentage, held exactly: 29% of 100 is 29, which floating point gets wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Percent {
    numerator: u64,
    denominator: u64,
}

impl Percent {
    /// Parses `10%` or `0.04%`.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        let exact = text.trim().strip_suffix('%').and_then(decimal).and_then(|(over, under)| {
            Some(Self {
                numerator: over.try_into().ok()?,
                denominator: under.checked_mul(100)?.try_into().ok()?,
            })
        });
        exact.ok_or_else(|| SpecError::invalid(text, "a percentage such as 10% or 0.5%"))
    }

    /// This share of `whole`, rounded down.
    pub fn of(self, whole: u64) -> u64 {
        let part = u128::from(whole) * u128::from(self.numerator) / u128::from(self.denominator);
        part.try_into().unwrap_or(u64::MAX)
    }

    /// The share, where 100% is 1.
    pub fn fraction(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }
}

/// `1234567` as `1,234,567`.
pub fn format_count(count: u64) -> String {
    let digits = count.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `1536` as `1.5 KiB`.
pub fn format_bytes(bytes: u64) -> String {
    let power = bytes.max(1).ilog2() / 10;
    match ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"].get((power as usize).wrapping_sub(1)) {
        Some(unit) => format!("{:.1} {unit}", bytes as f64 / (1u64 << (10 * power)) as f64),
        None => format!("{bytes} B"),
    }
}

/// `1572864` as `1536KiB`: exact, and as [`parse_bytes`] takes it.
#[doc(hidden)]
pub fn spell_bytes(bytes: u64) -> String {
    let units = [("TiB", 1 << 40), ("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
    let exact = units.into_iter().find(|unit| bytes > 0 && bytes.is_multiple_of(unit.1));
    exact.map_or(bytes.to_string(), |(suffix, unit)| format!("{}{suffix}", bytes / unit))
}

/// Microseconds in the largest unit that suits them: `3.5 h`.
pub fn format_duration_us(micros: i64) -> String {
    let seconds = micros as f64 / 1e6;
    let units = [("days", 86_400.0), ("h", 3_600.0), ("min", 60.0), ("s", 1.0)];
    let (unit, length) = units.into_iter().find(|unit| seconds >= unit.1).unwrap_or(("ms", 1e-3));
    format!("{:.1} {unit}", seconds / length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        for (text, bytes) in [
            ("4096", 4096),
            ("512MiB", 512 << 20),
            ("2 gb", 2_000_000_000),
            ("1.5KiB", 1536),
            ("3e9", 3_000_000_000),
            ("18446744073709551615", u64::MAX),
        ] {
            assert_eq!(parse_bytes(text), Ok(bytes));
        }
        for text in ["", "-1", "1G", "nan", "1e99", "20000PiB", "1,5", "1.2.3"] {
            assert!(parse_bytes(text).is_err(), "{text}");
        }
    }

    #[test]
    fn counts_and_durations_cannot_be_confused() {
        assert_eq!(parse_count("2.5M"), Ok(2_500_000));
        assert_eq!(parse_duration_us("2.5m"), Ok(150_000_000));
        assert!(parse_count("2.5").is_err() && parse_count("5m").is_err());
        assert!(parse_duration_us("5").is_err() && parse_duration_us("5M").is_err());
    }

    #[test]
    fn percentages_are_exact() {
        assert_eq!(Percent::parse("29%").unwrap().of(100), 29);
        assert_eq!(Percent::parse("0.04%").unwrap().of(1_000_000), 400);
    }

    #[test]
    fn formatting() {
        assert_eq!(format_count(1_234_567), "1,234,567");
        assert_eq!([0, 1023, 1536].map(format_bytes), ["0 B", "1023 B", "1.5 KiB"]);
        assert_eq!(format_duration_us(5_400_000_000), "1.5 h");
    }
}
