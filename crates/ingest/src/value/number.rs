use crate::error::{Fault, not_a, quoted};

/// Plain decimal digits.
#[inline]
pub(crate) fn digits(text: &[u8]) -> Option<u64> {
    if text.is_empty() || text.len() > 19 {
        return str::from_utf8(text).ok().filter(|text| !text.starts_with('+'))?.parse().ok();
    }
    text.iter().try_fold(0, |value: u64, byte| {
        let digit = byte.wrapping_sub(b'0');
        (digit < 10).then(|| value * 10 + u64::from(digit))
    })
}

/// The `field` of a machine-written record, in plain digits.
#[inline]
pub(crate) fn whole(field: &str, text: &[u8]) -> Result<u64, Fault> {
    digits(text).ok_or_else(|| not_a(field, text, "a whole number from 0 to 2^64 - 1"))
}

/// A time in decimal seconds.
#[inline]
pub(crate) fn seconds_us(text: &[u8]) -> Result<i64, Fault> {
    scaled(text, 6).map(|scaled| scaled.0).ok_or_else(|| not_a("time", text, "a number of seconds"))
}

/// A cost or a duration, if `text` is a finite number, 0 or more.
#[inline]
pub(crate) fn cost(text: &[u8]) -> Option<f32> {
    let cost: f32 = str::from_utf8(text).ok()?.parse().ok()?;
    (cost.is_finite() && cost >= 0.0).then_some(cost + 0.0)
}

const POWERS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// `-12.5e3` times 10^`shift`, and whether that is exact. It avoids floating point, which cannot
/// hold nanoseconds. A fraction is rounded, since 0.7999999999999999 means 0.8; an integer is cut.
#[inline]
pub(crate) fn scaled(text: &[u8], mut shift: i32) -> Option<(i64, bool)> {
    let negative = text.first() == Some(&b'-');
    let text = &text[usize::from(negative || text.first() == Some(&b'+'))..];
    let (mut value, mut exact, mut point, mut any) = (0u64, true, false, false);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' if value < POWERS[18] => {
                value = value * 10 + u64::from(byte - b'0');
                shift -= i32::from(point);
                any = true;
            }
            b'0'..=b'9' => {
                shift += i32::from(!point);
                exact &= byte == b'0';
            }
            b'.' if !point => point = true,
            b'e' | b'E' => {
                shift += i32::from(str::from_utf8(&text[at + 1..]).ok()?.parse::<i16>().ok()?);
                break;
            }
            _ => return None,
        }
    }
    match POWERS.get(shift.unsigned_abs() as usize) {
        Some(&power) if shift >= 0 => value = value.checked_mul(power)?,
        Some(&power) => {
            let rest = value % power;
            value = value / power + u64::from(point && rest >= power / 2);
            exact &= rest == 0;
        }
        None if shift > 0 && value > 0 => return None,
        None => (value, exact) = (0, value == 0),
    }
    let value = i64::try_from(value).ok().filter(|_| any)?;
    Some((if negative { -value } else { value }, exact))
}

/// A decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    fn of(byte: u8) -> Option<Self> {
        match byte {
            b'.' => Some(Self::Point),
            b',' => Some(Self::Comma),
            _ => None,
        }
    }

    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// What a number's own shape says about its decimal mark.
enum Shape {
    NoMark,
    Decimal(Mark),
    /// `1,234`: this is either the decimal mark or a thousands separator.
    Either(Mark),
}

fn shape(text: &[u8]) -> Shape {
    let mut marks = text.iter().enumerate().filter_map(|(at, &byte)| Some((at, Mark::of(byte)?)));
    let Some((at, last)) = marks.next_back() else { return Shape::NoMark };
    let (before, after) = (&text[..at], &text[at + 1..]);
    let could_group = digits(before).is_some_and(|_| before.len() <= 3 && before[0] != b'0')
        && digits(after).is_some_and(|_| after.len() == 3);
    match marks.next_back() {
        Some((_, previous)) if previous == last => Shape::Decimal(last.other()),
        None if could_group => Shape::Either(last),
        _ => Shape::Decimal(last),
    }
}

/// Reads numbers as spreadsheets save them: `1,234.5`, `1.234,5`, `1 234`, `1'234`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Numbers {
    /// Settles `1,234`, if known.
    pub mark: Option<Mark>,
}

const LONGEST_NUMBER: usize = 64;
const SPACERS: [&str; 7] = [" ", "'", "_", "\u{a0}", "\u{202f}", "\u{2009}", "\u{2019}"];

impl Numbers {
    /// The decimal mark of the first of `values` that leaves no doubt.
    pub fn evident_mark<'a>(values: impl IntoIterator<Item = &'a [u8]>) -> Option<Mark> {
        values.into_iter().find_map(|text| match shape(text) {
            Shape::Decimal(mark) => {
                let mut buffer = [0; LONGEST_NUMBER];
                ungrouped(text, mark, &mut buffer).and_then(|plain| scaled(plain, 0)).map(|_| mark)
            }
            _ => None,
        })
    }

    /// Applies `read` to `text` with its thousands separators gone and a point for its decimal mark.
    #[inline]
    pub fn read<T>(
        self,
        text: &[u8],
        read: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        if (self.mark == Some(Mark::Point) || !text.contains(&b'.'))
            && let Some(value) = read(text)
        {
            return Ok(Some(value));
        }
        let mark = match (shape(text), self.mark) {
            (Shape::Decimal(mark), _) | (_, Some(mark)) => mark,
            (Shape::NoMark, None) => Mark::Point,
            (Shape::Either(_), None) => {
                return Err(format!(
                    "{} could have a decimal mark or a thousands separator; \
                     say which mark is decimal with --decimal point or --decimal comma",
                    quoted(text)
                ));
            }
        };
        Ok(ungrouped(text, mark, &mut [0; LONGEST_NUMBER]).and_then(read))
    }

    /// For a column of whole numbers, where a mark in doubt can only group digits.
    #[inline]
    pub fn for_whole(self, text: &[u8]) -> Self {
        match (self.mark, shape(text)) {
            (None, Shape::Either(mark)) => Self { mark: Some(mark.other()) },
            _ => self,
        }
    }
}

fn ungrouped<'a>(mut text: &[u8], mark: Mark, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let mut length = 0;
    while let Some(&byte) = text.first() {
        let spacer = SPACERS.iter().find(|spacer| text.starts_with(spacer.as_bytes()));
        let grouping = (Mark::of(byte) == Some(mark.other())).then_some(1);
        if let Some(width) = spacer.map(|spacer| spacer.len()).or(grouping) {
            text = &text[width..];
            let group = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
            // Groups of two come before the last three in India: 12,34,567.
            let sound = group == 3 || (group == 2 && text.get(2) == Some(&byte));
            if !sound || length == 0 {
                return None;
            }
        } else {
            *buffer.get_mut(length)? = if byte == b',' { b'.' } else { byte };
            length += 1;
            text = &text[1..];
        }
    }
    Some(&buffer[..length])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaling_is_exact() {
        for (text, shift, expected) in [
            ("1716723772.6014807", 6, Some((1_716_723_772_601_481, false))),
            ("1667088002999999999", -3, Some((1_667_088_002_999_999, false))),
            ("0.7999999999999999", 6, Some((800_000, false))),
            ("2.8E-4", 6, Some((280, true))),
            ("-1.5", 6, Some((-1_500_000, true))),
            ("2e9", 0, Some((2_000_000_000, true))),
            ("1e300", 0, None),
            ("1e-300", 0, Some((0, false))),
            (".", 0, None),
            ("e5", 0, None),
            ("1.2.3", 0, None),
        ] {
            assert_eq!(scaled(text.as_bytes(), shift), expected, "{text}");
        }
        assert_eq!(digits(b"18446744073709551615"), Some(u64::MAX));
        assert_eq!(digits(b"18446744073709551616"), None);
    }

    #[test]
    fn separators() {
        let tenths = |text: &str, mark| {
            Numbers { mark }.read(text.as_bytes(), |plain| scaled(plain, 1).map(|scaled| scaled.0))
        };
        for text in ["1,234,567.5", "1.234.567,5", "1 234 567,5", "1'234'567.5", "12,34,567.5"] {
            assert_eq!(tenths(text, None), Ok(Some(12_345_675)), "{text}");
        }
        assert_eq!(tenths("1.500", Some(Mark::Point)), Ok(Some(15)));
        assert_eq!(tenths("1.500", Some(Mark::Comma)), Ok(Some(15_000)));
        assert!(tenths("1.500", None).is_err_and(|fault| fault.contains("--decimal")));
        assert_eq!(tenths("10.0.6.245", None), Ok(None));
    }
}
