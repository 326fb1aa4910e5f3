use std::ops::ControlFlow;

use hitmiss_spec::SpecError;
use hitmiss_spec::units::format_count;
use hitmiss_trace::{Columns, Op, OutputFile, Progress};

use super::history::{History, Keyspaces, SharedSizes, UNKNOWN_SIZE};
use super::interner::{Interner, KeyTexts};
use super::sorter::Sorter;
use super::write::{OVER_LIMIT, Writing};
use crate::options::Moment;
use crate::read::Input;
use crate::row::{NO_CLIENT, Row, Sizing};
use crate::sink::{Parsed, Sink};
use crate::tally::Skips;
use crate::{IngestError, InputTally, Options, Tally};

/// 20 MiB of rows are sorted at a time.
const RUN_ROWS: usize = 1 << 19;

/// Takes the rows of each input in turn, then writes them as one trace.
pub(crate) struct Collector<'a> {
    options: &'a Options,
    progress: &'a Progress,
    several_inputs: bool,
    /// Set if any input's rows inherit from earlier ones.
    history: Option<History>,
    untimed: bool,
    objects: Interner,
    clients: Interner,
    key_texts: KeyTexts,
    keyspaces: Keyspaces,
    sorter: Sorter,
    columns: Columns,
    /// The times to keep, both included, known from the first row on.
    window: Option<(i64, i64)>,
    rows_numbered: i64,
    kept: u64,
    /// The value of `kept` at which the current input has given enough.
    enough: u64,
    skips: Skips,
    inputs: Vec<InputTally>,
}

impl<'a> Collector<'a> {
    pub fn new(inputs: usize, inherit: bool, options: &'a Options, progress: &'a Progress) -> Self {
        Self {
            options,
            progress,
            several_inputs: inputs > 1,
            history: inherit.then(History::default),
            untimed: false,
            objects: Interner::new(),
            clients: Interner::new(),
            key_texts: KeyTexts::default(),
            keyspaces: Keyspaces::default(),
            sorter: Sorter::new(RUN_ROWS),
            columns: if options.keep_keys { Columns::KEY } else { Columns::OBJECT },
            window: None,
            rows_numbered: 0,
            kept: 0,
            enough: 0,
            skips: Skips::default(),
            inputs: Vec::new(),
        }
    }

    pub fn add_empty(&mut self, name: String) {
        self.inputs.push(InputTally { name, format: "none (empty)", ..InputTally::default() });
    }

    pub fn add(&mut self, input: Input) -> Result<(), IngestError> {
        let Input { name, format, traits, unit, source, .. } = input;
        let options = self.options;
        if options.block_size.flatten().is_some() && !traits.ranges {
            let message = "--block-size splits block ranges, and this input has none";
            return Err(SpecError::new(message).within(&name).into());
        }
        self.untimed = traits.untimed;
        self.enough = options.limit.map_or(u64::MAX, |limit| limit.saturating_add(self.kept));
        let lenient = options.skip_malformed.unwrap_or(traits.server_log);
        let (mut records, mut malformed, mut first_fault) = (0, 0, None);
        let reading = source.read(
            || Sink::new(options, lenient),
            |mut parsed| {
                self.progress.advance(0)?;
                self.take(&name, &mut parsed)?;
                records += parsed.records;
                malformed += parsed.malformed;
                first_fault = first_fault.take().or(parsed.first_fault);
                let done = self.kept >= self.enough;
                match first_fault.take_if(|_| !lenient && !done) {
                    Some((number, fault)) => {
                        let cause =
                            format!("{fault} (read as {format}; --on-error skip drops such rows)");
                        Err(IngestError::BadRow { input: name.clone(), unit, number, cause })
                    }
                    None if done => Ok(ControlFlow::Break(())),
                    None => Ok(ControlFlow::Continue(())),
                }
            },
        )?;
        self.skips.add("malformed", malformed);

        let mut notes = traits.notes;
        if reading.is_break() {
            notes.push("reading stopped at --limit".to_owned());
        } else if let Some(promised) = traits.promised.filter(|&promised| promised != records) {
            let cause = format!("its header promises {promised} records, and it holds {records}");
            return Err(IngestError::Damaged { input: name, cause });
        }
        if let Some((number, fault)) = first_fault {
            if malformed * 2 > records && options.skip_malformed.is_none() && reading.is_continue()
            {
                let (malformed, records) = (format_count(malformed), format_count(records));
                let cause = format!(
                    "{fault}; {malformed} of {records} {unit}s are not {format}: \
                     check --format, or keep the rest with --on-error skip"
                );
                return Err(IngestError::BadRow { input: name, unit, number, cause });
            }
            notes.push(format!("{unit} {number} is the first malformed one: {fault}"));
        }
        self.inputs.push(InputTally { name, format, records, notes });
        Ok(())
    }

    fn take(&mut self, name: &str, parsed: &mut Parsed) -> Result<(), IngestError> {
        let rows = &mut parsed.rows;
        let numbered = (self.objects.intern(&parsed.keys, |at, id| rows[at].object = id))
            .and_then(|()| self.clients.intern(&parsed.clients, |at, id| rows[at].client = id));
        let too_many =
            "a trace holds at most 2^32 - 2 objects and as many clients; try --sample-keys";
        numbered.ok_or_else(|| IngestError::unsuitable(name, too_many))?;
        if let Some(history) = &mut self.history {
            history.make_room(self.objects.count());
            rows.iter_mut().for_each(|row| history.complete(row));
        }
        if self.options.keep_keys {
            for (at, row) in parsed.rows.iter().enumerate() {
                if row.object as usize == self.key_texts.len() {
                    self.key_texts.push(parsed.key(at));
                }
            }
        }
        for (row, &keyspace) in parsed.rows.iter().zip(&parsed.keyspaces) {
            self.keyspaces.add(keyspace, row.object);
        }
        self.skips.absorb(&parsed.skips);
        self.keep(&parsed.rows)?;
        if let Some(flush) = parsed.flush {
            let objects = self.keyspaces.flush(flush.keyspace);
            self.skips.add("flush of an empty database", u64::from(objects.is_empty()));
            for object in objects {
                self.keep(&[Row { object, ..Row::new(flush.time_us, Op::Delete, 0) }])?;
            }
        }
        Ok(())
    }

    fn keep(&mut self, rows: &[Row]) -> Result<(), IngestError> {
        let Some(first) = rows.first() else { return Ok(()) };
        let (since, until) =
            *self.window.get_or_insert_with(|| window(self.options, first.time_us));
        let input = self.inputs.len() as u16;
        for mut row in rows.iter().copied() {
            if self.untimed {
                row.time_us = self.rows_numbered * 1_000_000;
                self.rows_numbered += 1;
            }
            if row.time_us < since || row.time_us > until {
                self.skips.add("outside --since and --until", 1);
            } else if self.kept >= self.enough {
                self.skips.add(OVER_LIMIT, 1);
            } else if row.sizing == Sizing::Known && !self.several_inputs {
                self.skips.add(UNKNOWN_SIZE, 1);
            } else {
                self.kept += u64::from(row.sizing != Sizing::Known);
                self.columns |= columns_of(&row);
                self.sorter.push(Row { input, ..row }).map_err(IngestError::temporary)?;
            }
        }
        Ok(())
    }

    /// Writes the trace. `name` stands for all the inputs.
    pub fn finish(mut self, name: &str, output: OutputFile) -> Result<Tally, IngestError> {
        let (objects, clients) = (self.objects.count(), self.clients.count());
        let client_numbers = self.clients.own_numbers();
        drop((self.objects, self.clients, self.keyspaces));
        let shared = self.history.is_some() && self.several_inputs;
        drop(self.history);
        let mut tally =
            Tally { inputs: self.inputs, reordered: self.sorter.reordered, ..Tally::default() };
        let mut skips = self.skips;
        if self.kept > 0 {
            self.progress.start("writing the trace", Some(self.kept));
            let writing = Writing {
                name,
                columns: self.columns,
                objects,
                clients,
                client_numbers,
                key_texts: self.key_texts,
                shared_sizes: shared.then(|| SharedSizes::new(objects)),
                limit: self.options.limit.unwrap_or(u64::MAX),
            };
            tally.totals = writing.run(self.sorter, output, &mut skips, self.progress)?;
        }
        tally.kept = tally.totals.rows;
        tally.read = tally.kept + skips.total();
        tally.skipped = skips.commonest_first();
        match (tally.kept, tally.read) {
            (0, 0) => Err(IngestError::Empty { input: name.to_owned() }),
            (0, _) => Err(IngestError::unsuitable(name, format!("no rows are left\n{tally}"))),
            _ => Ok(tally),
        }
    }
}

fn window(options: &Options, first_us: i64) -> (i64, i64) {
    let time = |moment| match moment {
        Moment::At(time) => time,
        Moment::AfterFirstRow(offset) => first_us.saturating_add(offset),
    };
    let until = options.until.map_or(i64::MAX, |until| time(until).saturating_sub(1));
    (options.since.map_or(i64::MIN, time), until)
}

/// The optional columns that `row` has something to put in.
#[inline]
fn columns_of(row: &Row) -> Columns {
    let when = |has, column| if has { column } else { Columns::OBJECT };
    when(row.op != Op::Read, Columns::OP)
        | when(row.client != NO_CLIENT, Columns::CLIENT)
        | when(row.rendition != 0, Columns::RENDITION)
        | when(!row.cost.is_nan(), Columns::COST)
        | when(row.ttl_s != 0, Columns::TTL)
        | when(row.hit.is_some(), Columns::LOGGED_HIT)
}
