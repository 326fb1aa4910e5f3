use std::ops::RangeInclusive;

use super::date::is_time_of_day;
use super::{DateOrder, Mark, Numbers, date_us, digits, scaled};
use crate::error::{Fault, not_a, quoted};

/// The unit of a numeric time, as the power of ten that makes it microseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TimeUnit(pub i32);

impl TimeUnit {
    pub const SECONDS: Self = Self(6);
    pub const MICROSECONDS: Self = Self(0);
    /// A spreadsheet's days since the end of 1899. This power makes them 1/0.864 microseconds.
    const SPREADSHEET_DAYS: Self = Self(11);
    pub const NAMED: [(&str, Self); 5] = [
        ("s", Self::SECONDS),
        ("ms", Self(3)),
        ("us", Self::MICROSECONDS),
        ("ns", Self(-3)),
        ("excel", Self::SPREADSHEET_DAYS),
    ];

    #[inline]
    pub fn micros(self, number: &[u8]) -> Option<i64> {
        const DAYS_BEFORE_1970: i64 = 25_569;
        match digits(number) {
            Some(seconds) if self == Self::SECONDS => {
                i64::try_from(seconds).ok()?.checked_mul(1_000_000)
            }
            _ if self == Self::SPREADSHEET_DAYS => (scaled(number, self.0)?.0 / 1000 * 864)
                .checked_sub(DAYS_BEFORE_1970 * 86_400_000_000),
            _ => Some(scaled(number, self.0)?.0),
        }
    }

    #[inline]
    pub fn in_seconds(self, number: f32) -> f32 {
        number / [1e9, 1e6, 1e3, 1.0][(self.0 / 3 + 1).clamp(0, 3) as usize]
    }

    pub fn name(self) -> &'static str {
        ["nanoseconds", "microseconds", "milliseconds", "seconds", "days"]
            [(self.0 / 3 + 1) as usize]
    }
}

/// From 1973 to 5138. It spans a factor of 1,000, so only one unit puts a number within it.
const EPOCH_US: RangeInclusive<i64> = 100_000_000_000_000..=99_999_999_999_999_999;

/// Reads the times of one column. Its unit and date order are settled once for the whole input.
#[derive(Debug, Clone)]
pub(crate) struct Clock {
    unit: TimeUnit,
    /// A time outside this range shows that the unit was guessed wrong.
    plausible: RangeInclusive<i64>,
    /// Times such as 20240229130500.
    compact: bool,
    order: Option<DateOrder>,
    numbers: Numbers,
    /// Whether the sample has numbers, and dates with an open order.
    needs: (bool, bool),
}

impl Clock {
    /// The clock that suits a `sample` of the column, and whatever is known beforehand.
    pub fn fitting(
        sample: &[&[u8]],
        unit: Option<TimeUnit>,
        order: Option<DateOrder>,
        mark: Option<Mark>,
    ) -> Result<Self, String> {
        let numbers = Numbers { mark };
        if unit.is_none() {
            refuse_spreadsheet_days(sample, numbers)?;
        }
        let thousands = |text| numbers.read(text, |plain| scaled(plain, -3)).ok().flatten();
        let mut sizes: Vec<i64> =
            sample.iter().filter_map(|text| Some(thousands(text)?.0)).collect();
        sizes.sort_unstable();
        let guess = match sizes.get(sizes.len() / 2).copied().unwrap_or(0) {
            ..100_000_000 => TimeUnit::SECONDS,
            100_000_000..100_000_000_000 => TimeUnit(3),
            100_000_000_000..100_000_000_000_000 => TimeUnit::MICROSECONDS,
            _ => TimeUnit(-3),
        };
        let plausible = match (unit, guess) {
            (Some(_), _) => i64::MIN..=i64::MAX,
            (None, TimeUnit::SECONDS) => i64::MIN..=*EPOCH_US.end(),
            (None, _) => EPOCH_US,
        };
        let compact = sample.iter().filter(|text| compact_date(text).is_some()).count();
        Ok(Self {
            unit: unit.unwrap_or(guess),
            plausible,
            compact: unit.is_none() && compact * 2 > sample.len(),
            order: if order.is_some() { order } else { evident_order(sample)? },
            numbers,
            needs: (
                !sizes.is_empty(),
                sizes.is_empty()
                    && sample
                        .iter()
                        .any(|text| date_us(text, None).is_none() || text.get(2) == Some(&b'.')),
            ),
        })
    }

    /// The flags that bear on it.
    pub fn heeds(&self) -> impl Iterator<Item = &'static str> {
        [self.needs.0.then_some("time-unit"), self.needs.1.then_some("date-order")]
            .into_iter()
            .flatten()
    }

    /// What a user should know about how times like `first` are read.
    pub fn note(&self, first: &[u8]) -> Option<String> {
        if is_time_of_day(first) {
            return Some("times have no date, so all rows are taken to be from one day".to_owned());
        }
        let guessed = self.plausible == EPOCH_US && !self.compact;
        guessed.then(|| format!("times are read as {} (--time-unit)", self.unit.name()))
    }

    #[inline]
    pub fn read(&self, text: &[u8]) -> Result<i64, Fault> {
        let iso_date = text.get(4) == Some(&b'-') && text.len() >= 8;
        if text.len() > 19
            && text[2] == b'/'
            && let Some(time) = date_us(text, self.order)
        {
            return Ok(time);
        }
        if !self.compact
            && !iso_date
            && let Some(time) = self.numbers.read(text, |plain| self.unit.micros(plain))?
        {
            return if self.plausible.contains(&time) { Ok(time) } else { Err(self.misfit(text)) };
        }
        let date = if self.compact { compact_date(text) } else { date_us(text, self.order) };
        date.or_else(|| iso_date.then(|| self.unit.micros(text))?)
            .ok_or_else(|| self.unreadable(text))
    }

    #[cold]
    fn misfit(&self, text: &[u8]) -> Fault {
        let (time, unit) = (quoted(text), self.unit.name());
        format!("time {time} is not in {unit} as the first rows seem to be; set --time-unit")
    }

    #[cold]
    fn unreadable(&self, text: &[u8]) -> Fault {
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        if orders.into_iter().any(|order| date_us(text, Some(order)).is_some()) {
            let time = quoted(text);
            return format!(
                "time {time} does not order day and month as --date-order or the first rows do"
            );
        }
        not_a("time", text, "a number in range or a date such as 2024-05-17T10:00:00Z")
    }
}

/// `45352.416667` may be seconds, but a column of such numbers that are all whole seconds when read
/// as days is more likely dates that lost their formatting.
fn refuse_spreadsheet_days(sample: &[&[u8]], numbers: Numbers) -> Result<(), String> {
    const FROM_2000_TO_2050_US: RangeInclusive<i64> = 946_684_800_000_000..=2_524_608_000_000_000;
    let read =
        |text: &[u8], unit: TimeUnit| numbers.read(text, |plain| unit.micros(plain)).ok().flatten();
    let on_a_second =
        |time: i64| FROM_2000_TO_2050_US.contains(&time) && (time + 50_000) % 1_000_000 < 100_000;
    let all_days =
        sample.iter().all(|text| read(text, TimeUnit::SPREADSHEET_DAYS).is_some_and(on_a_second));
    let has_many_places =
        |text: &&&[u8]| read(text, TimeUnit::SECONDS).is_some_and(|time| time % 100 != 0);
    match sample.iter().find(has_many_places) {
        Some(text) if all_days => Err(format!(
            "times such as {} are ambiguous: they could be a spreadsheet's dates or seconds; \
             say which with --time-unit excel or --time-unit s",
            quoted(text)
        )),
        _ => Ok(()),
    }
}

fn compact_date(text: &[u8]) -> Option<i64> {
    let number = digits(text).filter(|number| (1990..2100).contains(&(number / 10u64.pow(10))))?;
    let two = |power| (number / 10u64.pow(power) % 100) as u32;
    let date = chrono::NaiveDate::from_ymd_opt((number / 10u64.pow(10)) as i32, two(8), two(6))?;
    Some(date.and_hms_opt(two(4), two(2), two(0))?.and_utc().timestamp_micros())
}

fn evident_order(sample: &[&[u8]]) -> Result<Option<DateOrder>, String> {
    let mut doubtful = None;
    for &text in sample.iter().filter(|text| date_us(text, None).is_none()) {
        let readings = [DateOrder::DayFirst, DateOrder::MonthFirst].map(|o| date_us(text, Some(o)));
        match readings {
            [Some(_), None] => return Ok(Some(DateOrder::DayFirst)),
            [None, Some(_)] => return Ok(Some(DateOrder::MonthFirst)),
            [Some(_), Some(_)] => doubtful = doubtful.or(Some(text)),
            [None, None] => {}
        }
    }
    doubtful.map_or(Ok(None), |text| {
        Err(format!(
            "dates such as {} are ambiguous: the day or the month could be first; \
             say which with --date-order dmy or --date-order mdy",
            quoted(text)
        ))
    })
}
