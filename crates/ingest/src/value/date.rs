use chrono::NaiveDate;

use super::{digits, lowercase};

/// How to read `01/02/2024`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Microseconds since 1970 for a date with an optional time and UTC offset, or since midnight for
/// a time alone. With no `order`, a date that needs one is not read.
pub(crate) fn date_us(text: &[u8], order: Option<DateOrder>) -> Option<i64> {
    let mut text = Cursor(text);
    let days = if text.is_time_of_day() { 0 } else { text.date(order)? };
    text.skip(b" ,:T_\t|;");
    let micros = if text.0.is_empty() { 0 } else { text.time_of_day()? - text.offset()? };
    text.0.is_empty().then_some(days * 86_400_000_000 + micros)
}

/// Whether `text` starts with a time of day, and so has no date.
pub(crate) fn is_time_of_day(text: &[u8]) -> bool {
    Cursor(text).is_time_of_day()
}

#[derive(Clone, Copy)]
enum Part {
    Number { value: u32, width: usize },
    Month(u32),
}

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn run(&mut self, within: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (run, rest) = self.0.split_at(self.0.iter().take_while(|byte| within(byte)).count());
        self.0 = rest;
        run
    }

    fn skip(&mut self, bytes: &[u8]) -> &'a [u8] {
        self.run(|byte| bytes.contains(byte))
    }

    fn eat(&mut self, word: &[u8]) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        self.0 = &self.0[if found { word.len() } else { 0 }..];
        found
    }

    fn number_below(&mut self, bound: u64) -> Option<i64> {
        digits(self.run(u8::is_ascii_digit))
            .filter(|&value| value < bound)
            .map(|value| value as i64)
    }

    /// The position in `names` of the word ahead, which may be cut to three letters or more.
    fn name(&mut self, names: &[&str]) -> Option<u32> {
        let mut ahead = *self;
        let word = ahead.run(u8::is_ascii_alphabetic);
        let mut buffer = [0; 16];
        let word = (word.len() >= 3).then(|| lowercase(word, &mut buffer)).flatten()?;
        let position = names.iter().position(|name| name.as_bytes().starts_with(word))?;
        *self = ahead;
        Some(position as u32)
    }

    fn is_time_of_day(mut self) -> bool {
        self.run(u8::is_ascii_digit).len() <= 2 && self.eat(b":")
    }

    fn part(&mut self) -> Option<Part> {
        match self.run(u8::is_ascii_digit) {
            [] => self.name(&MONTHS).map(|month| Part::Month(month + 1)),
            run => Some(Part::Number { value: digits(run)?.try_into().ok()?, width: run.len() }),
        }
    }

    /// Days since 1970.
    fn date(&mut self, order: Option<DateOrder>) -> Option<i64> {
        use Part::{Month, Number};
        if self.name(&WEEKDAYS).is_some() {
            self.skip(b", ");
        }
        let first = self.part()?;
        // Nobody who writes dates with points puts the month first.
        let order = order.or(self.0.starts_with(b".").then_some(DateOrder::DayFirst));
        let mut next = || (!self.skip(b"-/., ").is_empty()).then(|| self.part()).flatten();
        let (year, month, day) = match (first, next()?, next()?) {
            (Number { width: 4, .. }, Number { value: month, .. } | Month(month), day) => {
                (first, month, day)
            }
            (day, Month(month), year) | (Month(month), day, year) => (year, month, day),
            (Number { value: a, .. }, second @ Number { value: b, .. }, year) => match order? {
                DateOrder::DayFirst => (year, b, first),
                DateOrder::MonthFirst => (year, a, second),
            },
        };
        let year = match year {
            Number { value, width: 4 } => value,
            Number { value, width: 2 } => value + if value < 70 { 2000 } else { 1900 },
            _ => return None,
        };
        let Number { value: day, .. } = day else { return None };
        let date = NaiveDate::from_ymd_opt(year as i32, month, day)?;
        Some(date.to_epoch_days().into())
    }

    fn time_of_day(&mut self) -> Option<i64> {
        let mut hour = self.number_below(24)?;
        let minute = self.eat(b":").then(|| self.number_below(60)).flatten()?;
        let second = if self.eat(b":") { self.number_below(61)? } else { 0 };
        let mut micros = 0;
        if self.eat(b".") || self.eat(b",") {
            let fraction = self.run(u8::is_ascii_digit);
            let shown = &fraction[..fraction.len().min(6)];
            micros = digits(shown)? as i64 * 10i64.pow(6 - shown.len() as u32);
        }
        self.skip(b" ");
        self.eat("\u{202f}".as_bytes());
        for (half, start) in [(b"am", 0), (b"pm", 12)] {
            if self.eat(half) {
                hour = (hour <= 12).then_some(hour % 12 + start)?;
            }
        }
        Some(((hour * 60 + minute) * 60 + second) * 1_000_000 + micros)
    }

    /// Microseconds ahead of UTC.
    fn offset(&mut self) -> Option<i64> {
        self.skip(b" ");
        let _ = self.eat(b"z") || self.eat(b"utc") || self.eat(b"gmt");
        let sign = match self.skip(b"+-") {
            [] => return Some(0),
            b"+" => 1,
            b"-" => -1,
            _ => return None,
        };
        let run = self.run(u8::is_ascii_digit);
        let number = digits(run)? as i64;
        let (hours, minutes) = match run.len() {
            4 => (number / 100, number % 100),
            1 | 2 if self.eat(b":") => (number, self.number_below(60)?),
            1 | 2 => (number, 0),
            _ => return None,
        };
        (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes) * 60_000_000)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_moment_in_many_spellings() {
        // `date -ud 2024-02-29T13:05:00 +%s`
        let moment = 1_709_211_900_000_000;
        for text in [
            "2024-02-29T13:05:00Z",
            "2024-02-29 13:05",
            "2024/2/29 1:05:00 PM",
            "2024-02-29T18:35:00.000+05:30",
            "29/Feb/2024:05:05:00 -0800",
            "Thu, 29 Feb 2024 13:05:00 GMT",
            "February 29, 2024, 1:05 pm UTC",
            "29.02.24 13:05:00,0",
        ] {
            assert_eq!(date_us(text.as_bytes(), None), Some(moment), "{text}");
        }
        assert_eq!(date_us(b"2/29/2024 13:05", Some(DateOrder::MonthFirst)), Some(moment));
        assert_eq!(date_us(b"00:00:01.25", None), Some(1_250_000));
    }

    #[test]
    fn what_is_not_a_date() {
        for text in
            ["2023-02-29", "01/02/2024", "2024-01-01 24:00", "2024-01-01 10:00 EST", "12", ""]
        {
            assert_eq!(date_us(text.as_bytes(), None), None, "{text}");
        }
    }
}
