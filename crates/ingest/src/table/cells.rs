//! Reads single cells in the units and the spelling of their columns.

use std::io::Write;

use hitmiss_spec::units::parse_bytes;

use super::Column;
use super::layout::Layout;
use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::Traits;
use crate::role::{Role, size_unit, stopwatch, time_unit};
use crate::value::{
    self, Clock, Mark, Numbers, Stopwatch, TimeUnit, digits, is_absent, scaled, unbracketed,
};

#[derive(Debug, Clone)]
pub(super) struct Cells {
    pub clock: Option<Clock>,
    numbers: Numbers,
    size_unit: u64,
    /// Set where the type of the date column is a timestamp.
    date_unit: Option<TimeUnit>,
    ttl_unit: TimeUnit,
    cost_unit: TimeUnit,
    stopwatch: Stopwatch,
}

impl Cells {
    /// Adds to `traits` what it had to guess.
    pub fn new(
        columns: &[Column],
        layout: &Layout,
        usual_mark: Option<Mark>,
        options: &Options,
        traits: &mut Traits,
    ) -> Result<Self, Refusal> {
        let column = |role| layout.of(role).map(|at| &columns[at]);
        let values = |roles: &'static [Role]| {
            roles.iter().filter_map(|&role| column(role)).flat_map(Column::values)
        };
        let numeric = &[Role::Time, Role::Size, Role::Cost, Role::Ttl, Role::Duration];
        let from_whole = |value| Numbers { mark: None }.for_whole(value).mark;
        let mark = (options.decimal.or_else(|| Numbers::evident_mark(values(numeric))))
            .or(usual_mark)
            .or_else(|| values(&[Role::Size]).find_map(from_whole));
        let unit =
            |role| column(role).and_then(|found| found.unit.or(time_unit(role, &found.name)));
        let mut cells = Self {
            clock: None,
            numbers: Numbers { mark },
            size_unit: column(Role::Size).map_or(1, |sizes| size_unit(&sizes.name)),
            date_unit: column(Role::Date).and_then(|dates| dates.unit),
            ttl_unit: unit(Role::Ttl).unwrap_or(TimeUnit::SECONDS),
            cost_unit: column(Role::Cost).and_then(|costs| costs.unit).unwrap_or(TimeUnit::SECONDS),
            stopwatch: Stopwatch::of(TimeUnit::SECONDS),
        };

        if let Some(times) = column(Role::Time) {
            let join = |(date, time): (&Vec<u8>, &Vec<u8>)| {
                let mut joined = Vec::new();
                cells.join(date.trim_ascii(), time.trim_ascii(), &mut joined);
                joined
            };
            let dates = column(Role::Date).into_iter().flat_map(|dates| &dates.sample);
            let dated: Vec<Vec<u8>> = dates.zip(&times.sample).map(join).collect();
            let mut sample: Vec<&[u8]> = dated.iter().map(Vec::as_slice).collect();
            sample.extend(times.values().filter(|_| dated.is_empty()).map(unbracketed));
            let unit = times.unit.or(options.time_unit).or(unit(Role::Time));
            let clock = Clock::fitting(&sample, unit, options.date_order, mark)?;
            traits.notes.extend(sample.first().and_then(|first| clock.note(first)));
            traits.heeds.extend(clock.heeds().filter(|_| times.unit.is_none()));
            traits.heeds.extend(
                ["time-unit", "date-order"].into_iter().filter(|_| times.sample.is_empty()),
            );
            cells.clock = Some(clock);
        }
        if let Some(durations) = column(Role::Duration) {
            let of_vendor = layout.dialect.and_then(|dialect| dialect.duration_unit);
            let named = time_unit(Role::Duration, &durations.name);
            let known = durations.unit.or(options.duration_unit).or(named).or(of_vendor);
            let (stopwatch, note) =
                match known.map(Stopwatch::of).or_else(|| stopwatch(&durations.name)) {
                    Some(known) => (known, None),
                    None => Stopwatch::guess(durations.values()),
                };
            cells.stopwatch = stopwatch;
            traits.notes.extend(note);
            traits.heeds.extend(durations.unit.is_none().then_some("duration-unit"));
        }
        Ok(cells)
    }

    /// A column of days may have the type, or the spelling, of a moment at midnight.
    fn join(&self, date: &[u8], time: &[u8], joined: &mut Vec<u8>) {
        joined.clear();
        let moment = self
            .date_unit
            .and_then(|unit| chrono::DateTime::from_timestamp_micros(unit.micros(date)?));
        match (moment, date.get(11..19)) {
            (Some(moment), _) => _ = write!(joined, "{}", moment.date_naive()),
            (_, Some(b"00:00:00")) => joined.extend_from_slice(&date[..10]),
            _ => joined.extend_from_slice(date),
        }
        joined.push(b' ');
        joined.extend_from_slice(time);
    }

    #[inline]
    pub fn time(
        &self,
        date: Option<&[u8]>,
        time: &[u8],
        buffer: &mut Vec<u8>,
    ) -> Result<i64, Fault> {
        match (&self.clock, date) {
            (Some(clock), None) => clock.read(unbracketed(time)),
            (Some(clock), Some(date)) => {
                self.join(date, time, buffer);
                clock.read(buffer)
            }
            (None, _) => Ok(0),
        }
    }

    #[inline]
    pub fn size(&self, text: &[u8]) -> Result<Option<u64>, Fault> {
        match digits(text) {
            Some(size) if self.size_unit == 1 => Ok(Some(size)),
            _ if is_absent(text) => Ok(None),
            _ => self.spelled_size(text).map(Some),
        }
    }

    fn spelled_size(&self, text: &[u8]) -> Result<u64, Fault> {
        let size = if self.size_unit == 1 {
            self.whole(text)?
        } else {
            let millionths =
                self.numbers.read(text, |plain| u128::try_from(scaled(plain, 6)?.0).ok())?;
            millionths
                .and_then(|size| (size * u128::from(self.size_unit) / 1_000_000).try_into().ok())
        };
        let with_unit = || {
            let text = str::from_utf8(text).ok().filter(|text| text.ends_with(['b', 'B']))?;
            parse_bytes(text)
                .ok()
                .filter(|_| self.numbers.mark != Some(Mark::Comma) || !text.contains('.'))
        };
        size.or_else(with_unit).ok_or_else(|| {
            let grouped = Numbers { mark: None }.for_whole(text).mark.is_some();
            let hint =
                if grouped { "; if its mark separates thousands, set --decimal" } else { "" };
            not_a("size", text, "a whole number of bytes, 0 or more") + hint
        })
    }

    fn whole(&self, text: &[u8]) -> Result<Option<u64>, Fault> {
        let exact = |plain: &[u8]| scaled(plain, 0).filter(|scaled| scaled.1)?.0.try_into().ok();
        self.numbers.for_whole(text).read(text, exact)
    }

    pub fn rendition(&self, text: &[u8]) -> Result<u8, Fault> {
        let rendition = self.whole(text)?.and_then(|rendition| rendition.try_into().ok());
        rendition.ok_or_else(|| not_a("rendition", text, "a whole number from 0 to 255"))
    }

    pub fn count(&self, role: Role, text: &[u8]) -> Result<u32, Fault> {
        let count = self.whole(text)?.and_then(|count| u32::try_from(count).ok());
        count.ok_or_else(|| not_a(role.name(), text, "a whole number from 0 to 2^32 - 1"))
    }

    pub fn ttl_s(&self, text: &[u8]) -> Result<u32, Fault> {
        let micros = |plain: &[u8]| u64::try_from(scaled(plain, self.ttl_unit.0)?.0).ok();
        let micros = self.numbers.for_whole(text).read(text, micros)?;
        let seconds = micros.and_then(|micros| micros.div_ceil(1_000_000).try_into().ok());
        seconds.ok_or_else(|| not_a("ttl", text, "from 0 to 2^32 - 1 seconds"))
    }

    #[inline]
    pub fn cost(&self, text: &[u8]) -> Result<f32, Fault> {
        let cost = self.numbers.read(text, value::cost)?;
        let cost = cost.ok_or_else(|| not_a("cost", text, "a finite number, 0 or more"))?;
        Ok(self.cost_unit.in_seconds(cost))
    }

    /// `None` for what is no duration, as servers log for a request that failed.
    #[inline]
    pub fn seconds(&self, text: &[u8]) -> Option<f32> {
        match self.numbers.mark {
            Some(Mark::Comma) => {
                self.numbers.read(text, |plain| self.stopwatch.seconds(plain)).ok()?
            }
            _ => self.stopwatch.seconds(text),
        }
    }
}
