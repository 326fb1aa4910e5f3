//! What a trace's traffic looks like.

mod histogram;
mod popularity;
mod scan;
mod text;
mod timeline;

use arrow_array::RecordBatch;
use hitmiss_replay::{ReplayError, free_memory, reading_memory};
use hitmiss_spec::SpecError;
use hitmiss_trace::{Columns, OutputFile, Progress, Totals, Trace, write_table};

use self::histogram::Histogram;
use self::popularity::Popularity;
use self::scan::{Object, Scan};
use crate::error::Result;
use crate::stack::Stack;
use crate::table::{Table, share};

const OBJECTS_PER_BATCH: usize = 1 << 16;

/// How to [`profile`] a trace.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ProfileOptions {
    /// The timeline's window in microseconds; by default a round length that gives at most 24.
    pub window_us: Option<i64>,
    /// Keep the trace's keys, if it has them, for [`Profile::objects`].
    pub keys: bool,
    /// The bytes that it may use; `None` is most of what the machine has free.
    pub memory: Option<u64>,
}

/// A trace's totals, distributions and timeline. It displays as a page of text.
pub struct Profile {
    trace: String,
    totals: Totals,
    scan: Scan,
    popularity: Popularity,
    objects_by_size: Histogram,
    requested_objects: u64,
    one_hit_objects: u64,
    median_size: u64,
}

/// Reads `trace` once. Memory follows the number of objects.
pub fn profile(trace: &Trace, options: &ProfileOptions, progress: &Progress) -> Result<Profile> {
    must_fit(trace, options)?;
    let scan = Scan::of(trace, options, progress)?;
    let requested = || scan.objects.iter().filter(|object| object.reads > 0);
    let mut sizes: Vec<u64> = requested().map(|object| object.size).collect();
    let mut objects_by_size = Histogram::default();
    sizes.iter().for_each(|&size| objects_by_size.add(size, 1));
    let middle = sizes.len().checked_sub(1).map(|last| last / 2);
    Ok(Profile {
        trace: trace.name().to_owned(),
        totals: trace.totals().clone(),
        popularity: Popularity::new(requested().map(|object| object.reads).collect()),
        objects_by_size,
        requested_objects: sizes.len() as u64,
        one_hit_objects: requested().filter(|object| object.reads == 1).count() as u64,
        median_size: middle.map_or(0, |middle| *sizes.select_nth_unstable(middle).1),
        scan,
    })
}

fn must_fit(trace: &Trace, options: &ProfileOptions) -> Result<()> {
    /// A guess, since a trace does not record the length of its keys.
    const BYTES_PER_KEY: usize = 128;
    let keeps_keys = options.keys && trace.columns().contains(Columns::KEY);
    let each = size_of::<Object>() + if keeps_keys { BYTES_PER_KEY } else { 0 };
    let objects = u64::from(trace.totals().object_bound) * each as u64;
    let needed = reading_memory(trace) + Stack::memory(trace.totals()) + objects;
    let limit = options.memory.unwrap_or_else(free_memory);
    if needed <= limit {
        return Ok(());
    }
    let limit_name = if options.memory.is_some() { "the limit" } else { "the free memory" };
    let run = format!("the profile of {}", trace.name());
    Err(ReplayError::Memory { run, needed, limit, limit_name }.into())
}

impl Profile {
    /// The names that [`table`](Self::table) takes.
    pub const TABLES: [&str; 6] =
        ["summary", "sizes", "popularity", "reuse-distance", "reuse-time", "timeline"];

    /// One of the [`TABLES`](Self::TABLES).
    pub fn table(&self, name: &str) -> Result<RecordBatch> {
        Ok(match name {
            "summary" => self.summary(),
            "sizes" => self.sizes(),
            "popularity" => Table::of(&self.popularity.points)
                .count("rank", |point| point.rank)
                .count("requests", |point| point.requests)
                .number("cumulative_share", |point| self.of_requests(point.cumulative))
                .finish(),
            "reuse-distance" => self.reuse(&self.scan.reuse_distances, "objects"),
            "reuse-time" => self.reuse(&self.scan.reuse_times_us, "us"),
            "timeline" => self.scan.timeline.table(),
            _ => return Err(SpecError::unknown("table", name, Self::TABLES).into()),
        })
    }

    /// One row per object, with its access and update rates, in at least one batch.
    pub fn objects(&self) -> impl Iterator<Item = RecordBatch> {
        self.scan.objects.chunks(OBJECTS_PER_BATCH).enumerate().map(|(index, chunk)| {
            let numbered = (index * OBJECTS_PER_BATCH..).zip(chunk);
            let rows: Vec<(usize, &Object)> = numbered.filter(|row| row.1.is_seen()).collect();
            let ids: arrow_array::UInt32Array = rows.iter().map(|row| row.0 as u32).collect();
            let mut table = Table::of(&rows).column("object", std::sync::Arc::new(ids));
            if !self.scan.keys.is_empty() {
                table = table.text("key", |row| self.scan.keys[row.0].as_deref());
            }
            table
                .count("size", |row| row.1.size)
                .count("reads", |row| row.1.reads)
                .count("writes", |row| row.1.writes)
                .count("deletes", |row| row.1.deletes)
                .number("access_rate", |row| self.per_second(row.1.reads))
                .number("update_rate", |row| self.per_second(row.1.writes + row.1.deletes))
                .signed("first_time_us", |row| row.1.first_time_us)
                .signed("last_time_us", |row| row.1.last_time_us)
                .finish()
        })
    }

    /// Writes [`objects`](Self::objects) as Parquet.
    pub fn write_objects(&self, output: OutputFile) -> Result<()> {
        let mut batches = self.objects().peekable();
        let schema = batches.peek().expect("a trace has a row, and so an id").schema();
        Ok(write_table(output, schema, batches, &[])?)
    }

    fn span_us(&self) -> i64 {
        self.totals.last_time_us - self.totals.first_time_us
    }

    fn per_second(&self, events: u64) -> Option<f64> {
        (self.span_us() > 0).then(|| events as f64 / (self.span_us() as f64 / 1e6))
    }

    fn of_requests(&self, requests: u64) -> Option<f64> {
        share(requests, self.totals.requests)
    }

    fn summary(&self) -> RecordBatch {
        let (totals, scan, zipf) = (&self.totals, &self.scan, self.popularity.zipf);
        Table::of(&[()])
            .text("trace", |_| self.trace.as_str())
            .count("rows", |_| totals.rows)
            .count("requests", |_| totals.requests)
            .count("writes", |_| totals.writes)
            .count("deletes", |_| totals.deletes)
            .count("objects", |_| totals.objects)
            .count("clients", |_| u64::from(totals.client_bound))
            .count("bytes_requested", |_| totals.bytes_requested)
            .count("distinct_bytes", |_| totals.distinct_bytes)
            .number("duration_s", |_| self.span_us() as f64 / 1e6)
            .number("request_rate", |_| self.per_second(totals.requests))
            .count("one_hit_objects", |_| self.one_hit_objects)
            .number("one_hit_ratio", |_| share(self.one_hit_objects, self.requested_objects))
            .number("zipf_alpha", |_| zipf.map(|fit| fit.alpha))
            .number("zipf_r_squared", |_| zipf.map(|fit| fit.r_squared))
            .count("zipf_ranks", |_| zipf.map(|fit| fit.ranks))
            .count("min_size", |_| totals.min_size)
            .count("median_size", |_| self.median_size)
            .count("max_size", |_| totals.max_size)
            .number("max_hit_ratio", |_| self.of_requests(scan.best_hits))
            .number("max_byte_hit_ratio", |_| share(scan.best_bytes_hit, totals.bytes_requested))
            .number("logged_hit_ratio", |_| share(totals.logged_hits, totals.logged_requests))
            .finish()
    }

    /// Where sizes change, an object may fall in a bin that none of its requests do.
    fn size_bins(&self) -> Vec<histogram::Bin> {
        let mut either = Histogram::default();
        let bins = self.objects_by_size.bins().into_iter().chain(self.scan.requests_by_size.bins());
        bins.for_each(|bin| either.add(bin.high, 1));
        either.bins()
    }

    fn sizes(&self) -> RecordBatch {
        Table::of(&self.size_bins())
            .count("from_bytes", |bin| bin.low)
            .count("to_bytes", |bin| bin.high)
            .count("objects", |bin| self.objects_by_size.count(bin))
            .count("requests", |bin| self.scan.requests_by_size.count(bin))
            .count("bytes_requested", |bin| self.scan.bytes_by_size.count(bin))
            .finish()
    }

    fn reuse(&self, histogram: &Histogram, unit: &str) -> RecordBatch {
        Table::of(&histogram.bins())
            .count(&format!("from_{unit}"), |bin| bin.low)
            .count(&format!("to_{unit}"), |bin| bin.high)
            .count("requests", |bin| bin.count)
            .number("cumulative_share", |bin| self.of_requests(bin.cumulative))
            .finish()
    }
}
