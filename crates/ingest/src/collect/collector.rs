use std::ops::ControlFlow;

use hitmiss_spec::SpecError;
use hitmiss_spec::units::format_count;
use hitmiss_trace::{Columns, KeyHashes, Op, OutputFile, Progress};

use super::budget::Budget;
use super::doubts::{Evidence, doubts};
use super::history::{SharedSizes, UNKNOWN_SIZE};
use super::resolver::Resolver;
use super::sorter::Sorter;
use super::write::{OVER_LIMIT, Writing};
use crate::error::{Fault, IngestError};
use crate::fingerprint::Fingerprints;
use crate::options::{Moment, Options};
use crate::parts::Traits;
use crate::read::Input;
use crate::row::{NO_CLIENT, Row, Sizing};
use crate::sink::{Parsed, Sink};
use crate::tally::{InputTally, Seen, Skips, Tally};

/// 28 MiB of rows are sorted at a time.
const RUN_ROWS: usize = 1 << 19;

/// Takes the rows of each input in turn, then writes them as one trace.
pub(crate) struct Collector<'a> {
    options: &'a Options,
    progress: &'a Progress,
    several_inputs: bool,
    /// Whether any input's rows inherit from earlier ones.
    inherit: bool,
    short_fingerprints: bool,
    /// Whether every input can tell what its objects were, and its clients.
    named: (bool, bool),
    server: Option<&'static str>,
    /// Whether a log has said, and not only implied, what its cache did.
    has_outcomes: bool,
    implied_misses: bool,
    untimed: bool,
    /// Whether the current input has a TTL but no clock to hold it against.
    clockless_ttl: bool,
    /// A store's TTLs are in real seconds, while a table's may be meant to count its rows.
    drops_ttl: bool,
    resolver: Resolver,
    sorter: Sorter,
    budget: Option<Budget>,
    columns: Columns,
    /// The times to keep, both included, known from the first row on.
    window: Option<(i64, i64)>,
    rows_numbered: i64,
    kept: u64,
    /// The value of `kept` at which the current input has given enough.
    enough: u64,
    skips: Skips,
    inputs: Vec<InputTally>,
    evidence: Evidence,
    warnings: Vec<String>,
}

/// What became of one input's records.
#[derive(Default)]
struct Reading {
    records: u64,
    malformed: u64,
    first_fault: Option<(u64, Fault)>,
    seen: Seen,
}

impl<'a> Collector<'a> {
    /// Takes the traits of all the inputs to come.
    pub fn new(all: &[&Traits], options: &'a Options, progress: &'a Progress) -> Self {
        let any = |has: fn(&Traits) -> bool| all.iter().any(|traits| has(traits));
        let server = all.first().and_then(|first| first.server);
        Self {
            options,
            progress,
            several_inputs: all.len() > 1,
            inherit: any(|traits| traits.inherit),
            short_fingerprints: any(|traits| traits.hashes.is_some()),
            named: (!any(|traits| traits.nameless_objects), !any(|traits| traits.nameless_clients)),
            server: server.filter(|_| all.iter().all(|traits| traits.server == server)),
            has_outcomes: false,
            implied_misses: false,
            untimed: false,
            clockless_ttl: false,
            drops_ttl: false,
            resolver: Resolver::new(any(|traits| traits.inherit)),
            sorter: Sorter::new(RUN_ROWS),
            budget: options.memory.map(|limit| Budget::new(limit, RUN_ROWS)),
            columns: if options.keep_keys { Columns::KEY } else { Columns::OBJECT },
            window: None,
            rows_numbered: 0,
            kept: 0,
            enough: 0,
            skips: Skips::default(),
            inputs: Vec::new(),
            evidence: Evidence::default(),
            warnings: Vec::new(),
        }
    }

    pub fn add_empty(&mut self, name: String) {
        self.inputs.push(InputTally { name, format: "none (empty)", ..InputTally::default() });
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    pub fn add(&mut self, input: Input) -> Result<(), IngestError> {
        let Input { name, format, mut traits, unit, source, .. } = input;
        let options = self.options;
        let no_ranges = |what: &str| {
            let message = format!("--block-size splits ranges, and this input has none{what}");
            Err(SpecError::new(message).within(&name).into())
        };
        let sliced = options.block_size.flatten().is_some();
        if sliced && !traits.ranges && !traits.heeds.contains(&"block-size") {
            return no_ranges("");
        }
        (self.untimed, self.clockless_ttl) = (traits.untimed, false);
        (self.drops_ttl, self.implied_misses) = (traits.key_value, traits.implied_misses);
        self.enough = options.limit.map_or(u64::MAX, |limit| limit.saturating_add(self.kept));
        self.resolver.begin(&traits, options);
        let lenient = options.skip_malformed.unwrap_or(traits.server_log || traits.wrapped);
        let fingerprints =
            Fingerprints { short: self.short_fingerprints, by_id: traits.hashes.clone() };
        let mut reading = Reading::default();
        let flow = source.read(
            || Sink::new(options, lenient, fingerprints.clone()),
            |mut parsed| {
                self.progress.advance(0)?;
                self.take(&name, &mut parsed)?;
                reading.records += parsed.records;
                reading.malformed += parsed.malformed;
                reading.seen.absorb(parsed.seen);
                reading.first_fault = reading.first_fault.take().or(parsed.first_fault);
                let done = self.kept >= self.enough;
                match reading.first_fault.take_if(|_| !lenient && !done) {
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
        let rest = self.resolver.drain(|_: &Row, reason| self.skips.add(reason, 1));
        self.keep(&rest)?;
        let Reading { records, malformed, first_fault, seen } = reading;
        if sliced && !seen.range && seen.unplaced_bytes > 0 {
            return no_ranges(" for its 206 responses; log the Range header");
        }
        self.skips.add(if traits.wrapped { "other message" } else { "malformed" }, malformed);

        let mut notes = std::mem::take(&mut traits.notes);
        if self.clockless_ttl && self.drops_ttl {
            notes.push("no times, so TTLs are left out and nothing expires".into());
        } else if self.clockless_ttl {
            let warning =
                "it has TTLs but no times, so a TTL counts rows; --map ttl= leaves them out";
            traits.warnings.push(warning.into());
        }
        if flow.is_break() {
            notes.push("reading stopped at --limit".to_owned());
        } else if let Some(promised) = traits.promised.filter(|&promised| promised != records) {
            let cause = format!("its header promises {promised} records, and it holds {records}");
            return Err(IngestError::Damaged { input: name, cause });
        }
        if let Some((number, fault)) = first_fault {
            let mostly =
                if traits.wrapped { malformed == records } else { malformed * 2 > records };
            if mostly && options.skip_malformed.is_none() && flow.is_continue() {
                let (malformed, records) = (format_count(malformed), format_count(records));
                let advice = if traits.web { "--format or --log-format" } else { "--format" };
                let cause = format!(
                    "{fault}; {malformed} of {records} {unit}s are not {format}: \
                     check {advice}, or keep the rest with --on-error skip"
                );
                return Err(IngestError::BadRow { input: name, unit, number, cause });
            }
            let what = if traits.wrapped { "other message" } else { "malformed one" };
            notes.push(format!("{unit} {number} is the first {what}: {fault}"));
        }
        self.evidence.seen.absorb(seen);
        self.take_warnings(&name, traits);
        self.inputs.push(InputTally { name, format, records, notes });
        Ok(())
    }

    fn take_warnings(&mut self, name: &str, mut traits: Traits) {
        let nameless = match (traits.nameless_objects, traits.nameless_clients) {
            (true, _) => Some("objects"),
            (false, clients) => clients.then_some("clients"),
        };
        traits.warnings.extend(nameless.filter(|_| self.several_inputs).map(|what| {
            format!(
                "it holds no hashes of the original keys, so its {what} are matched with those of \
                 other inputs by id, and unrelated ones may count as the same; if they are not \
                 numbered alike, convert the logs again"
            )
        }));
        for warning in traits.warnings {
            // Rotated logs are all read alike.
            if !self.warnings.iter().any(|given| given.ends_with(&warning)) {
                self.warn(format!("{name}: {warning}"));
            }
        }
        self.evidence.heeded.extend(traits.heeds);
    }

    fn take(&mut self, name: &str, parsed: &mut Parsed) -> Result<(), IngestError> {
        let too_many =
            "a trace holds at most 2^32 - 2 objects and as many clients; try --sample-keys";
        if let Some(budget) = &mut self.budget {
            budget.admit(name, parsed.rows.len(), &self.resolver)?;
        }
        let resolved = self.resolver.resolve(parsed, |_: &Row, reason| self.skips.add(reason, 1));
        resolved.ok_or_else(|| IngestError::unsuitable(name, too_many))?;
        self.skips.absorb(&parsed.skips);
        self.keep(&parsed.rows)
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
                self.clockless_ttl |= row.ttl_s > 0;
                row.ttl_s *= u32::from(!self.drops_ttl);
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
                self.has_outcomes |= row.hit.is_some_and(|hit| hit || !self.implied_misses);
                self.sorter.push(Row { input, ..row }).map_err(IngestError::temporary)?;
            }
        }
        Ok(())
    }

    /// Writes the trace. `name` stands for all the inputs.
    pub fn finish(mut self, name: &str, output: OutputFile) -> Result<Tally, IngestError> {
        self.evidence.unset_reads = self.resolver.store.unset_reads();
        let Resolver { objects, mut clients, key_texts, .. } = { self.resolver };
        let counts = (objects.count(), clients.count());
        let client_numbers =
            clients.own_numbers(&Fingerprints { short: self.short_fingerprints, by_id: None });
        let anonymous = self.options.anonymous;
        let hashes = KeyHashes {
            objects: Some(objects)
                .filter(|_| self.named.0 && !anonymous)
                .map_or_else(Vec::new, |all| all.into_hashes()),
            clients: Some(clients)
                .filter(|_| self.named.1 && !anonymous)
                .map_or_else(Vec::new, |all| all.into_hashes()),
        };
        let shared = self.inherit && self.several_inputs;
        let mut tally =
            Tally { inputs: self.inputs, reordered: self.sorter.reordered, ..Tally::default() };
        let mut skips = self.skips;
        if self.kept > 0 {
            self.progress.start("writing the trace", Some(self.kept));
            let writing = Writing {
                name,
                columns: if self.has_outcomes {
                    self.columns
                } else {
                    self.columns.without(Columns::LOGGED_HIT)
                },
                objects: counts.0,
                clients: counts.1,
                client_numbers,
                key_texts,
                hashes,
                server: self.server,
                origin: if anonymous { "anonymous" } else { name },
                shared_sizes: shared.then(|| SharedSizes::new(counts.0)),
                limit: self.options.limit.unwrap_or(u64::MAX),
            };
            tally.totals = writing.run(self.sorter, output, &mut skips, self.progress)?;
        }
        tally.kept = tally.totals.rows;
        tally.read = tally.kept + skips.total();
        tally.skipped = skips.commonest_first();
        self.warnings.extend(doubts(&tally, &self.evidence, self.options));
        tally.warnings = self.warnings;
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
        | when(row.key_size != 0, Columns::KEY_SIZE)
        | when(row.elements != 0, Columns::ELEMENTS)
        | when(row.prompt_tokens != 0, Columns::PROMPT)
        | when(row.no_value, Columns::NO_VALUE)
}
