//! Traces in the formats of other simulators.

mod csv;
mod oracle_general;

use std::io::Write;
use std::str::FromStr;

use hitmiss_spec::SpecError;
use hitmiss_trace::{Batch, Event, Op, OutputFile, Progress, Trace, TraceError};

use crate::IngestError;

/// A format that a trace can be exported to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Every row and column, in the form that `convert` reads back.
    Csv,
    /// libCacheSim's binary records, with next-access positions.
    OracleGeneral,
    /// `time id size` lines.
    Webcachesim,
}

impl ExportFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Csv, Self::OracleGeneral, Self::Webcachesim];

    /// What users give to `--format`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::OracleGeneral => "oracle-general",
            Self::Webcachesim => "webcachesim",
        }
    }
}

impl FromStr for ExportFormat {
    type Err = SpecError;

    fn from_str(name: &str) -> Result<Self, SpecError> {
        let all = Self::ALL.iter().copied();
        let found = all.clone().find(|format| format.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| SpecError::unknown("export format", name, all.map(Self::name)))
    }
}

/// What an export wrote.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// Rows written.
    pub rows: u64,
    /// What the format could not hold, a sentence each.
    pub losses: Vec<String>,
}

/// Writes `trace` to `output` and commits it. The formats with no operations get reads and writes
/// alike as requests, as `--on-write read` replays them, and no other rows.
pub fn export(
    trace: &Trace,
    format: ExportFormat,
    mut output: OutputFile,
    progress: &Progress,
) -> Result<Exported, IngestError> {
    let path = output.path().to_owned();
    let exported =
        export_to(trace, format, &mut output, progress).map_err(|error| match error {
            IngestError::Trace(TraceError::Write { cause, .. }) => {
                TraceError::Write { path, cause }.into()
            }
            other => other,
        })?;
    output.commit()?;
    Ok(exported)
}

/// As [`export`], to a stream such as standard output.
pub fn export_to(
    trace: &Trace,
    format: ExportFormat,
    output: &mut dyn Write,
    progress: &Progress,
) -> Result<Exported, IngestError> {
    let failed = |cause| TraceError::Write { path: "the output".into(), cause };
    let totals = trace.totals();
    // The formats other than CSV count whole seconds from 0, oracle-general in 32 bits.
    let (first_s, last_s) = (seconds(totals.first_time_us), seconds(totals.last_time_us));
    let too_late = format == ExportFormat::OracleGeneral && last_s > u32::MAX.into();
    let origin_s = if first_s < 0 || too_late { first_s } else { 0 };
    let mut bytes = Vec::new();
    let mut encode: Encoder = match format {
        ExportFormat::Csv => csv::encoder(trace.columns(), &mut bytes),
        ExportFormat::OracleGeneral => oracle_general::encoder(trace, origin_s, progress)?,
        ExportFormat::Webcachesim => webcachesim_encoder(origin_s),
    };
    progress.start(format!("exporting {}", trace.name()), Some(totals.rows));
    for batch in trace.batches(trace.columns()) {
        let batch = batch?;
        encode(&batch, &mut bytes)?;
        output.write_all(&bytes).map_err(failed)?;
        bytes.clear();
        progress.advance(batch.len() as u64)?;
    }
    output.flush().map_err(failed)?;
    Ok(match format {
        ExportFormat::Csv => Exported { rows: totals.rows, losses: Vec::new() },
        _ => Exported { rows: totals.requests + totals.writes, losses: losses(trace, origin_s) },
    })
}

/// Appends each batch of a trace in turn.
type Encoder = Box<dyn FnMut(&Batch, &mut Vec<u8>) -> Result<(), IngestError>>;

fn webcachesim_encoder(origin_s: i64) -> Encoder {
    Box::new(move |batch, text| {
        for event in requests(batch) {
            number(seconds(event.time_us) - origin_s, b' ', text);
            number(event.object, b' ', text);
            number(event.size.max(1), b'\n', text);
        }
        Ok(())
    })
}

fn requests(batch: &Batch) -> impl DoubleEndedIterator<Item = Event> {
    batch.events().filter(|event| matches!(event.op, Op::Read | Op::Write))
}

fn seconds(time_us: i64) -> i64 {
    time_us.div_euclid(1_000_000)
}

fn losses(trace: &Trace, origin_s: i64) -> Vec<String> {
    let totals = trace.totals();
    let count = hitmiss_spec::units::format_count;
    let others = totals.rows - totals.requests - totals.writes - totals.renewals;
    let losses = [
        (
            totals.writes > 0,
            format!("writes ({}) became requests, as with --on-write read", count(totals.writes)),
        ),
        (others > 0, format!("deletes, joins and leaves ({}) were left out", count(others))),
        (totals.min_size == 0, "sizes of 0 became 1, the space they take in a replay".to_owned()),
        (totals.no_values > 0, "reads of keys with no value became plain requests".to_owned()),
        (totals.expires, "TTLs were left out".to_owned()),
        (
            totals.renditions > 1,
            "renditions were left out, so those of one object share an id".to_owned(),
        ),
        (
            totals.sizes_change,
            "some objects change size; libCacheSim replays that as --size-change keep".to_owned(),
        ),
        (origin_s != 0, "times count from the first row, to fit the format".to_owned()),
    ];
    losses.into_iter().filter(|loss| loss.0).map(|loss| loss.1).collect()
}

fn number(value: impl itoa::Integer, end: u8, text: &mut Vec<u8>) {
    text.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    text.push(end);
}
