//! Which rows a replay counts, for the passes that must agree with it.

use hitmiss_replay::{OnWrite, Settings, Span, Warmup};
use hitmiss_trace::{Batch, Columns, Op, Totals, Trace};

use crate::error::Result;

/// What a row does to a cache, once the settings are applied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Read {
        counted: bool,
    },
    /// A read of a key that has no value.
    Absent {
        counted: bool,
    },
    Store,
    Remove,
    Renew,
    Skip,
}

impl Step {
    /// For a read, whether it comes after the warm-up.
    pub fn counted(self) -> Option<bool> {
        match self {
            Self::Read { counted } | Self::Absent { counted } => Some(counted),
            _ => None,
        }
    }
}

/// Takes a trace's rows in order.
#[derive(Clone)]
pub(super) struct Walk {
    on_write: OnWrite,
    first_time_us: i64,
    warmup_us: u64,
    warmup_reads: u64,
    has_absences: bool,
}

impl Walk {
    pub fn new(totals: &Totals, settings: &Settings) -> Self {
        let on_write = settings.on_write;
        let reads = totals.requests + if on_write == OnWrite::Read { totals.writes } else { 0 };
        let (warmup_reads, warmup_us) = match settings.warmup {
            Warmup::First(Span::Requests(reads)) => (reads, 0),
            Warmup::First(Span::Microseconds(micros)) => (0, micros.max(0) as u64),
            Warmup::Share(share) => (share.of(reads), 0),
            other => unreachable!("a curve's options refuse the warm-up {other}"),
        };
        Self {
            on_write,
            first_time_us: totals.first_time_us,
            warmup_us,
            warmup_reads,
            has_absences: totals.no_values > 0,
        }
    }

    /// What [`step`](Self::step) reads.
    pub fn columns(&self) -> Columns {
        let optional =
            [(self.warmup_us > 0, Columns::TIME), (self.has_absences, Columns::NO_VALUE)];
        optional.into_iter().filter(|column| column.0).fold(Columns::OP, |all, one| all | one.1)
    }

    /// The time from the first counted read to the end of `trace`.
    pub fn counted_span_us(mut self, trace: &Trace) -> Result<i64> {
        for batch in trace.batches(Columns::OP | Columns::TIME) {
            let batch = batch?;
            let counted = |&row: &usize| self.step(&batch, row).counted() == Some(true);
            if let Some(row) = (0..batch.len()).find(counted) {
                return Ok(trace.totals().last_time_us - batch.times()[row]);
            }
        }
        Ok(0)
    }

    #[inline]
    pub fn step(&mut self, batch: &Batch, row: usize) -> Step {
        match (batch.op(row), self.on_write) {
            (Op::Read, _) | (Op::Write, OnWrite::Read) => {
                let elapsed_us = || batch.times()[row].abs_diff(self.first_time_us);
                let counted = self.warmup_reads == 0
                    && (self.warmup_us == 0 || elapsed_us() >= self.warmup_us);
                self.warmup_reads = self.warmup_reads.saturating_sub(1);
                match self.has_absences && batch.op(row) == Op::Read && batch.event(row).no_value {
                    true => Step::Absent { counted },
                    false => Step::Read { counted },
                }
            }
            (Op::Write, OnWrite::Allocate) => Step::Store,
            (Op::Write | Op::Delete, _) => Step::Remove,
            (Op::Expire, _) => Step::Renew,
            _ => Step::Skip,
        }
    }
}

/// A number of requests, and their bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Traffic {
    pub requests: u64,
    pub bytes: u64,
}

impl Traffic {
    #[inline]
    pub fn add(&mut self, requests: u64, bytes: u64) {
        self.requests += requests;
        self.bytes += bytes;
    }
}
