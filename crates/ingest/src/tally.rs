use std::fmt;

use hitmiss_spec::units::{format_bytes, format_count};
use hitmiss_trace::Totals;
use serde::{Serialize, Serializer};

pub(crate) const FILL: &str = "write that fills a miss, folded into its read";

/// What a conversion did with its input. It displays as a few lines for people, and serialises with
/// `skipped` as a map.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Tally {
    /// The inputs, in the order they were read.
    pub inputs: Vec<InputTally>,
    /// Rows read, which is `kept` plus all `skipped`. A record that stands for several requests
    /// counts as that many rows; headers, comments and blank lines do not count.
    pub read: u64,
    /// Rows in the trace.
    pub kept: u64,
    /// Rows left out, by reason, commonest first.
    #[serde(serialize_with = "as_map")]
    pub skipped: Vec<(&'static str, u64)>,
    /// Whether rows had to be put in time order.
    pub reordered: bool,
    /// Results that are probably a misreading, and flags that had no effect.
    pub warnings: Vec<String>,
    /// What the trace holds.
    pub totals: Totals,
}

impl Tally {
    /// The writes that a client sent after a miss, and that were folded into their reads.
    pub fn fills(&self) -> u64 {
        self.skipped.iter().find(|entry| entry.0 == FILL).map_or(0, |entry| entry.1)
    }
}

/// How one input was read.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct InputTally {
    /// The path as it was given.
    pub name: String,
    /// The format it was read as.
    pub format: &'static str,
    /// Lines or binary records read.
    pub records: u64,
    /// Choices made for it, and the first of its malformed rows.
    pub notes: Vec<String>,
}

fn as_map<S: Serializer>(counts: &[(&'static str, u64)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(counts.iter().copied())
}

/// What parsers noticed that rows do not show.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Seen {
    /// Set only where query strings are rewritten.
    pub query: bool,
    pub range: bool,
    /// The bytes of HTTP responses, and of those that are a part from nobody knows where.
    pub sent_bytes: u64,
    pub unplaced_bytes: u64,
}

impl Seen {
    pub fn absorb(&mut self, other: Self) {
        self.query |= other.query;
        self.range |= other.range;
        self.sent_bytes = self.sent_bytes.saturating_add(other.sent_bytes);
        self.unplaced_bytes = self.unplaced_bytes.saturating_add(other.unplaced_bytes);
    }
}

/// Counts of skipped rows, by reason.
#[derive(Debug, Default)]
pub(crate) struct Skips(Vec<(&'static str, u64)>);

impl Skips {
    pub fn add(&mut self, reason: &'static str, rows: u64) {
        match self.0.iter_mut().find(|entry| entry.0 == reason) {
            Some(entry) => entry.1 += rows,
            None if rows > 0 => self.0.push((reason, rows)),
            None => {}
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.0.iter().for_each(|&(reason, rows)| self.add(reason, rows));
    }

    pub fn total(&self) -> u64 {
        self.0.iter().map(|entry| entry.1).sum()
    }

    pub fn commonest_first(mut self) -> Vec<(&'static str, u64)> {
        self.0.sort_by_key(|&(reason, rows)| (std::cmp::Reverse(rows), reason));
        self.0
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", format_count(count), if count == 1 { "" } else { "s" })
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rotated logs that were all read alike share a line.
        for alike in self.inputs.chunk_by(|a, b| (a.format, &a.notes) == (b.format, &b.notes)) {
            let first = &alike[0];
            write!(f, "{}", first.name)?;
            if alike.len() > 1 {
                write!(f, " and {}", counted(alike.len() as u64 - 1, "other file"))?;
            }
            writeln!(f, ": format {}", first.format)?;
            first.notes.iter().try_for_each(|note| writeln!(f, "  {note}"))?;
        }
        write!(f, "read {}", counted(self.read, "row"))?;
        let records = self.inputs.iter().map(|input| input.records).sum();
        if records != self.read {
            write!(f, " (from {})", counted(records, "record"))?;
        }
        let (kept, skipped) = (format_count(self.kept), format_count(self.read - self.kept));
        write!(f, ", kept {kept}, skipped {skipped}")?;
        for (reason, rows) in &self.skipped {
            write!(f, "\n  {:>width$}  {reason}", format_count(*rows), width = skipped.len())?;
        }
        if self.kept == 0 {
            return Ok(());
        }
        write!(f, "\n{}", counted(self.totals.requests, "read"))?;
        for (count, noun) in [(self.totals.writes, "write"), (self.totals.deletes, "delete")] {
            if count > 0 {
                write!(f, ", {}", counted(count, noun))?;
            }
        }
        let bytes = format_bytes(self.totals.distinct_bytes);
        write!(f, " of {} ({bytes})", counted(self.totals.objects, "object"))?;
        f.write_str(if self.reordered { ", put in time order" } else { "" })?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
