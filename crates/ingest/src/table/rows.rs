use hitmiss_spec::units::parse_bytes;
use hitmiss_trace::Op;

use super::{Column, Layout};
use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::blocks::{Blocks, SECTOR_BYTES};
use crate::parts::{Traits, http};
use crate::role::{Role, plain_name, size_unit, time_unit};
use crate::row::Row;
use crate::sink::Sink;
use crate::value::{self, Action, Clock, Mark, Numbers, TimeUnit, digits, is_absent, scaled};

/// Turns the cells of one row into a request.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub layout: Layout,
    pub traits: Traits,
    clock: Option<Clock>,
    numbers: Numbers,
    size_unit: u64,
    ttl_unit: TimeUnit,
    duration_unit: TimeUnit,
    /// With `--block-size`: the splitter, and the bytes in one unit of the key column.
    blocks: Option<(Blocks, u64)>,
    ops: Vec<(Vec<u8>, Action)>,
    /// In a cache-aside trace, a read that missed has no size.
    sizeless_reads: bool,
    buffer: Vec<u8>,
}

impl Table {
    /// `usual_mark` is the decimal mark to assume if the sample does not show one.
    pub fn new(
        columns: &[Column],
        usual_mark: Option<Mark>,
        options: &Options,
    ) -> Result<Self, Refusal> {
        let layout = Layout::new(columns, options)?;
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

        let mut notes = layout.notes(columns);
        let mut clock = None;
        if let Some(times) = column(Role::Time) {
            let dated: Vec<Vec<u8>> = column(Role::Date).map_or_else(Vec::new, |dates| {
                let pairs = dates.sample.iter().zip(&times.sample);
                pairs
                    .map(|(date, time)| [date.trim_ascii(), time.trim_ascii()].join(&b' '))
                    .collect()
            });
            let mut sample: Vec<&[u8]> = dated.iter().map(Vec::as_slice).collect();
            sample.extend(times.values().filter(|_| dated.is_empty()));
            let unit = times.unit.or(options.time_unit).or(unit(Role::Time));
            let fitted = Clock::fitting(&sample, unit, options.date_order, mark)?;
            notes.extend(sample.first().and_then(|first| fitted.note(first)));
            clock = Some(fitted);
        }

        let key_unit = match plain_name(&columns[layout.key[0]].name).as_str() {
            _ if layout.key.len() > 1 || layout.of(Role::Size).is_none() => None,
            "lbn" | "lba" | "sector" => Some(SECTOR_BYTES),
            "offset" => Some(1),
            _ => None,
        };
        let web = layout.of(Role::Status).is_some();
        Ok(Self {
            traits: Traits {
                untimed: clock.is_none(),
                inherit: web,
                ranges: key_unit.is_some(),
                notes,
                ..Traits::default()
            },
            clock,
            numbers: Numbers { mark },
            size_unit: column(Role::Size).map_or(1, |sizes| size_unit(&sizes.name)),
            ttl_unit: unit(Role::Ttl).unwrap_or(TimeUnit::SECONDS),
            duration_unit: unit(Role::Duration).unwrap_or(TimeUnit::SECONDS),
            blocks: options
                .block_size
                .flatten()
                .and(key_unit)
                .map(|unit| (Blocks::new(options, None), unit)),
            ops: options.ops.clone(),
            sizeless_reads: options.cache_aside == Some(true),
            buffer: Vec::new(),
            layout,
        })
    }

    /// Reads the row whose cell at each position `cell` gives, empty for none.
    #[inline]
    pub fn parse<'a>(
        &mut self,
        cell: impl Fn(usize) -> &'a [u8],
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let mut buffer = std::mem::take(&mut self.buffer);
        let outcome = self.parse_with(&cell, &mut buffer, sink);
        self.buffer = buffer;
        outcome
    }

    #[inline]
    fn parse_with<'a>(
        &self,
        cell: &impl Fn(usize) -> &'a [u8],
        buffer: &mut Vec<u8>,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let field = |role| self.layout.of(role).map(|at| cell(at).trim_ascii());
        let present = |role| field(role).filter(|text| !is_absent(text));
        let (mut method, mut key) = (present(Role::Op), cell(self.layout.key[0]));
        if key.is_empty() && field(Role::Status).is_some_and(is_absent) {
            return sink.skip("not a request");
        }
        if self.layout.request_lines && !key.is_empty() {
            let Some((verb, target)) = http::request_line(key) else {
                return sink.skip(http::NOT_HTTP);
            };
            (method, key) = (method.or(Some(verb)), target);
        }
        let time_us = match (&self.clock, field(Role::Time), field(Role::Date)) {
            (Some(clock), Some(time), None) => clock.read(time)?,
            (Some(clock), Some(time), Some(date)) => {
                buffer.clear();
                [date, b" ", time].iter().for_each(|part| buffer.extend_from_slice(part));
                clock.read(buffer)?
            }
            _ => 0,
        };
        let size = field(Role::Size).map_or(Ok(Some(1)), |text| self.size(text))?;
        let outcome = match field(Role::Status) {
            Some(status) => {
                http::row(time_us, method.unwrap_or(b"GET"), http::status(status)?, size)
            }
            None => self.plain_row(time_us, method, size)?,
        };
        let mut row = match outcome {
            Ok(row) => row,
            Err(reason) => return sink.skip(reason),
        };
        self.fill_optional(&mut row, present)?;

        let client = field(Role::Client).filter(|&client| client != b"-").unwrap_or_default();
        if !row.op.has_object() {
            return if client.is_empty() {
                Err("client is missing".to_owned())
            } else {
                sink.push(row, b"", client)
            };
        }
        if key.is_empty() && self.layout.key.iter().all(|&at| cell(at).is_empty()) {
            return Err("key is missing".to_owned());
        }
        let (host, query, volume) =
            (present(Role::Host), present(Role::Query), field(Role::Volume));
        if let (1, None, None, None, None) =
            (self.layout.key.len(), host, query, volume, &self.blocks)
        {
            return sink.push(row, key, client);
        }
        buffer.clear();
        volume.inspect(|volume| push_key_part(buffer, volume));
        if let Some((blocks, unit)) = &self.blocks {
            return blocks.push(
                row,
                buffer,
                value::whole("block address", key)?,
                *unit,
                client,
                sink,
            );
        }
        for &at in &self.layout.key[1..] {
            push_key_part(buffer, key);
            key = cell(at);
        }
        http::append_key(buffer, host.unwrap_or_default(), key, query.unwrap_or_default());
        sink.push(row, buffer, client)
    }

    #[inline]
    fn size(&self, text: &[u8]) -> Result<Option<u64>, Fault> {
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

    #[inline]
    fn fill_optional<'a>(
        &self,
        row: &mut Row,
        present: impl Fn(Role) -> Option<&'a [u8]>,
    ) -> Result<(), Fault> {
        let amount = |role: Role, text| {
            let amount = self.numbers.read(text, value::cost)?;
            amount.ok_or_else(|| not_a(role.name(), text, "a finite number, 0 or more"))
        };
        if let Some(text) = present(Role::Rendition) {
            let rendition = self.whole(text)?.and_then(|rendition| rendition.try_into().ok());
            row.rendition = rendition
                .ok_or_else(|| not_a("rendition", text, "a whole number from 0 to 255"))?;
        }
        if let Some(text) = present(Role::Ttl) {
            let micros = |plain: &[u8]| u64::try_from(scaled(plain, self.ttl_unit.0)?.0).ok();
            let micros = self.numbers.for_whole(text).read(text, micros)?;
            let seconds = micros.and_then(|micros| micros.div_ceil(1_000_000).try_into().ok());
            row.ttl_s = seconds.ok_or_else(|| not_a("ttl", text, "from 0 to 2^32 - 1 seconds"))?;
        }
        let count = |role: Role| {
            let Some(text) = present(role) else { return Ok(0) };
            let count = self.whole(text)?.and_then(|count| u32::try_from(count).ok());
            count.ok_or_else(|| not_a(role.name(), text, "a whole number from 0 to 2^32 - 1"))
        };
        if self.layout.of(Role::KeySize).is_some() {
            row.key_size = count(Role::KeySize)?.try_into().unwrap_or(u16::MAX);
            row.elements = count(Role::Elements)?;
        }
        row.no_value = present(Role::NoValue).and_then(value::cache_result) == Some(true);
        if let Some(text) = present(Role::Hit) {
            row.hit = value::cache_result(text);
        }
        if let Some(text) = present(Role::Cost) {
            row.cost = amount(Role::Cost, text)?;
        } else if let Some(text) = present(Role::Duration) {
            let per_second = 10u32.pow((6 - self.duration_unit.0) as u32);
            row.set_elapsed(amount(Role::Duration, text)? / per_second as f32);
        } else if let (Some(text), Some(clock)) = (present(Role::End), &self.clock) {
            row.set_elapsed(clock.read(text)?.saturating_sub(row.time_us).max(0) as f32 / 1e6);
        }
        Ok(())
    }

    /// The row, or why it is skipped.
    #[inline]
    fn plain_row(
        &self,
        time_us: i64,
        word: Option<&[u8]>,
        size: Option<u64>,
    ) -> Result<Result<Row, &'static str>, Fault> {
        let action = word.map(|word| self.action(word)).transpose()?;
        Ok(match (action.unwrap_or(Action::Do(Op::Read)), size) {
            (Action::Skip(reason), _) => Err(reason),
            (Action::Do(Op::Read), None) if self.sizeless_reads => Ok(Row::read(time_us, 0)),
            (Action::Do(Op::Read | Op::Write), None) => return Err("size is missing".to_owned()),
            (Action::Do(op), size) => {
                Ok(Row::new(time_us, op, size.filter(|_| op.has_object()).unwrap_or(0)))
            }
        })
    }

    #[inline]
    fn action(&self, word: &[u8]) -> Result<Action, Fault> {
        let named = self.ops.iter().find(|op| op.0.eq_ignore_ascii_case(word)).map(|op| op.1);
        // Numbers that --ops leaves out are not taken for SCSI commands.
        let usual =
            || value::action(word).filter(|_| self.ops.is_empty() || digits(word).is_none());
        named.or_else(usual).ok_or_else(|| {
            not_a("op", word, "read, write, delete, join or leave, or a usual synonym")
                + "; name others as in --ops 0=write,1=read,3=skip"
        })
    }
}

/// Appends `part:`, escaped so that `a:b` with `c` is not `a` with `b:c`.
fn push_key_part(key: &mut Vec<u8>, part: &[u8]) {
    for &byte in part {
        if matches!(byte, b':' | b'\\') {
            key.push(b'\\');
        }
        key.push(byte);
    }
    key.push(b':');
}
