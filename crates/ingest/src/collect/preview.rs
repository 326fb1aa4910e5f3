//! The first records of an input beside the rows made from them.

use std::fmt;

use hitmiss_spec::printable;
use hitmiss_trace::Op;
use serde::Serialize;

use super::history::UNKNOWN_SIZE;
use super::resolver::Resolver;
use crate::error::IngestError;
use crate::fingerprint::Fingerprints;
use crate::options::Options;
use crate::read::Input;
use crate::row::{Row, Sizing};
use crate::sink::Sink;

const RECORDS: usize = 10;
const SHOWN_ROWS: usize = 4;
const SHOWN_CHARACTERS: usize = 400;

/// How the start of one input is read. It displays as lines for people.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// The path as it was given.
    pub name: String,
    /// The format it is read as.
    pub format: &'static str,
    /// Choices made for it.
    pub notes: Vec<String>,
    /// Choices that may well be wrong.
    pub warnings: Vec<String>,
    /// Its first records.
    pub records: Vec<PreviewRecord>,
    #[serde(skip)]
    unit: &'static str,
}

/// One line, record or table row, and what became of it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PreviewRecord {
    /// Its place in the input, from 1.
    pub number: u64,
    /// Its text inside any wrapper, cut short if it is long.
    pub text: String,
    /// Each row made from it, or why there is none.
    pub outcomes: Vec<String>,
}

fn shown(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * SHOWN_CHARACTERS)]);
    let start: String = text.replace('\t', "  ").chars().take(SHOWN_CHARACTERS).collect();
    let cut = text.chars().count() > SHOWN_CHARACTERS;
    format!("{}{}", printable(&start), if cut { "..." } else { "" })
}

pub(crate) fn preview(input: Input, options: &Options) -> Result<Preview, IngestError> {
    let Input { name, format, traits, unit, source, .. } = input;
    let options = Options { keep_keys: true, ..options.clone() };
    let mut resolver = Resolver::new(traits.inherit);
    resolver.begin(&traits, &options);
    let (mut records, mut rows, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    let mut clients: Vec<Vec<u8>> = Vec::new();
    let mut sink = Sink::new(&options, true, Fingerprints::default());
    // A row's `input` holds the position of its record here.
    source.each_record(&mut sink, |number, text, mut parsed| {
        let input = records.len() as u16;
        if parsed.records > 0 {
            let fault = parsed.first_fault.take().map(|(_, fault)| format!("malformed: {fault}"));
            let flushes = parsed.flushes.drain(..).map(|_| "deletes what it held".to_owned());
            let reasons = std::mem::take(&mut parsed.skips).commonest_first().into_iter();
            let reasons = reasons.map(|(reason, _)| format!("skipped: {reason}"));
            let outcomes = fault.into_iter().chain(flushes).chain(reasons).collect();
            records.push(PreviewRecord { number, text: shown(text), outcomes });
            parsed.rows.iter_mut().for_each(|row| row.input = input);
            for client in parsed.client_texts.drain(..).filter(|client| !client.is_empty()) {
                clients.extend((!clients.contains(&client)).then_some(client));
            }
            resolver.resolve(&mut parsed, |row: &Row, reason| skipped.push((row.input, reason)));
            rows.append(&mut parsed.rows);
        }
        records.len() < RECORDS
    })?;
    rows.extend(resolver.drain(|row: &Row, reason| skipped.push((row.input, reason))));
    for (at, reason) in skipped {
        records[usize::from(at)].outcomes.push(format!("skipped: {reason}"));
    }
    for row in rows {
        let key = resolver.key_texts.get(row.object).unwrap_or_default();
        let client = clients.get(row.client as usize).map(|client| shown(client));
        let outcome = describe(&row, &shown(key.as_bytes()), client, traits.untimed);
        records[usize::from(row.input)].outcomes.push(outcome);
    }
    Ok(Preview { name, format, notes: traits.notes, warnings: traits.warnings, records, unit })
}

fn describe(row: &Row, key: &str, client: Option<String>, untimed: bool) -> String {
    if row.sizing == Sizing::Known {
        return format!("skipped: {UNKNOWN_SIZE}");
    }
    // Times before 1973 count from the start of the trace.
    let date = chrono::DateTime::from_timestamp_micros(row.time_us)
        .filter(|_| row.time_us >= 100_000_000_000_000);
    let time =
        date.map_or_else(|| format!("{}s", row.time_us as f64 / 1e6), |date| format!("{date:?}"));
    let fields = [
        (!untimed).then(|| format!("time={time}")),
        row.op.has_object().then(|| format!("key={key}")),
        matches!(row.op, Op::Read | Op::Write).then(|| format!("size={}", row.size)),
        client.map(|client| format!("client={client}")),
        (row.rendition > 0).then(|| format!("rendition={}", row.rendition)),
        (!row.cost.is_nan()).then(|| format!("cost={}", row.cost)),
        (row.ttl_s > 0 && !untimed).then(|| format!("ttl={}", row.ttl_s)),
        row.hit.map(|hit| format!("logged_hit={hit}")),
        row.no_value.then(|| "no_value=true".to_owned()),
    ];
    fields.into_iter().flatten().fold(row.op.name().to_owned(), |all, field| all + " " + &field)
}

impl fmt::Display for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: format {}", self.name, self.format)?;
        self.notes.iter().try_for_each(|note| writeln!(f, "  {note}"))?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))?;
        for PreviewRecord { number, text, outcomes } in &self.records {
            writeln!(f, "\n{} {number}: {text}", self.unit)?;
            outcomes
                .iter()
                .take(SHOWN_ROWS)
                .try_for_each(|outcome| writeln!(f, "  -> {outcome}"))?;
            if outcomes.len() > SHOWN_ROWS {
                writeln!(f, "  -> and {} more rows", outcomes.len() - SHOWN_ROWS)?;
            }
        }
        Ok(())
    }
}
