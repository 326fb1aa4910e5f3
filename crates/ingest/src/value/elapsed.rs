//! How long a request took.

use super::{TimeUnit, cost, digits};

/// Reads the durations of one field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Stopwatch {
    unit: TimeUnit,
    /// The unit holds for whole numbers alone, and a number with a fraction is seconds.
    fractions_are_seconds: bool,
}

impl Stopwatch {
    /// The W3C draft says seconds, and IIS logs whole milliseconds.
    pub const W3C: Self = Self { unit: TimeUnit(3), fractions_are_seconds: true };

    pub const fn of(unit: TimeUnit) -> Self {
        Self { unit, fractions_are_seconds: false }
    }

    /// For a field that does not name its unit: the one that makes the median of `sample` a likely
    /// time for a request, with a note unless that is plainly seconds.
    pub fn guess<'a>(sample: impl Iterator<Item = &'a [u8]> + Clone) -> (Self, Option<String>) {
        let mut numbers: Vec<f32> = sample.clone().filter_map(cost).filter(|&n| n > 0.0).collect();
        numbers.sort_by(f32::total_cmp);
        let whole = sample.filter(|text| cost(text).is_some()).all(|text| digits(text).is_some());
        let (median, most) = (numbers.get(numbers.len() / 2), numbers.last());
        let unit = match (median.copied().unwrap_or(0.0), most.copied().unwrap_or(0.0)) {
            (1e6.., _) => TimeUnit(-3),
            (2e3.., _) => TimeUnit::MICROSECONDS,
            (10.0.., _) => TimeUnit(3),
            (_, 10.5..) if whole => TimeUnit(3),
            _ => TimeUnit::SECONDS,
        };
        let doubtful = unit != TimeUnit::SECONDS || median.is_some_and(|&median| median >= 1.0);
        let note = || format!("durations are taken to be {} (--duration-unit)", unit.name());
        (Self::of(unit), doubtful.then(note))
    }

    /// `None` for what is no duration, such as the -1 of a request that failed. Of a list of
    /// attempts, the first.
    #[inline]
    pub fn seconds(self, text: &[u8]) -> Option<f32> {
        if let Some(ticks) = digits(text) {
            return Some(self.unit.in_seconds(ticks as f32));
        }
        let length = text.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
        let (number, suffix) = text.split_at(length);
        let usual = if self.fractions_are_seconds { TimeUnit::SECONDS } else { self.unit };
        match suffix {
            [] | [b',', b' ', ..] | [b' ', b':', ..] => Some(usual.in_seconds(cost(number)?)),
            [b'e' | b'E', ..] => Some(usual.in_seconds(cost(text)?)),
            _ => Some(suffix_unit(suffix)?.in_seconds(cost(number)?)),
        }
    }
}

/// Whether `text` is a number with a unit of time: `12ms`.
pub(crate) fn has_time_unit(text: &[u8]) -> bool {
    let length = text.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
    length > 0 && suffix_unit(&text[length..]).is_some()
}

fn suffix_unit(suffix: &[u8]) -> Option<TimeUnit> {
    Some(match suffix.trim_ascii() {
        b"s" => TimeUnit::SECONDS,
        b"ms" => TimeUnit(3),
        b"us" | b"\xc2\xb5s" => TimeUnit::MICROSECONDS,
        b"ns" => TimeUnit(-3),
        _ => return None,
    })
}
