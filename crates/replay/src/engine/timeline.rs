//! Finds the rows where the warm-up ends and where windows begin, once for all runs.

use hitmiss_trace::Totals;

use super::rows::Rows;
use crate::{OnWrite, Settings, Span, Warmup};

/// Enough for `compare` to test, and few enough to print with each run.
const DEFAULT_WINDOWS: u64 = 50;
/// So that a handful of requests does not pass for enough windows to test.
const SHORTEST_DEFAULT_WINDOW: u64 = 20;

/// Something that happens just before a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    WarmupEnds,
    /// A window with this start, in requests or microseconds.
    Window(i64),
}

pub(crate) type Marks = Vec<(usize, Mark)>;

pub(crate) struct Timeline {
    first_time_us: i64,
    warmup: Option<Span>,
    window: Option<Span>,
    /// Requests or microseconds from the start of the trace.
    next_window: u64,
    requests: u64,
    counts_prompts: bool,
}

/// What warm-ups and windows count: the rows that are requests or, under `prefix`, the prompts.
pub(crate) fn requests(totals: &Totals, settings: &Settings) -> u64 {
    if totals.prompts.is_by_prefix {
        return totals.prompts.count;
    }
    totals.requests + if settings.on_write == OnWrite::Read { totals.writes } else { 0 }
}

/// The warm-up, unless it depends on the cache.
pub(crate) fn fixed_warmup(totals: &Totals, settings: &Settings) -> Option<Span> {
    match settings.warmup {
        Warmup::First(span) => Some(span),
        Warmup::Share(share) => Some(Span::Requests(share.of(requests(totals, settings)))),
        Warmup::Full => None,
    }
}

/// The window that was asked for, or else the default.
pub(crate) fn window(totals: &Totals, settings: &Settings) -> Option<Span> {
    let skipped = match fixed_warmup(totals, settings) {
        Some(Span::Requests(count)) => count,
        _ => 0,
    };
    let length = requests(totals, settings).saturating_sub(skipped).div_ceil(DEFAULT_WINDOWS);
    let default = Span::Requests(length.max(SHORTEST_DEFAULT_WINDOW));
    settings.window.or(settings.default_windows.then_some(default))
}

/// The most windows that can hold a request.
pub(crate) fn most_windows(totals: &Totals, settings: &Settings) -> u64 {
    let requests = requests(totals, settings);
    let duration = totals.last_time_us.abs_diff(totals.first_time_us);
    match window(totals, settings) {
        None => 0,
        // A warm-up holds no window, however many would fit in it.
        Some(_) if settings.window.is_none() => DEFAULT_WINDOWS + 1,
        Some(window @ Span::Requests(_)) => requests.div_ceil(length(window).max(1)),
        Some(window) => requests.min(duration / length(window).max(1) + 1),
    }
}

fn length(span: Span) -> u64 {
    match span {
        Span::Requests(count) => count,
        Span::Microseconds(micros) => micros.max(0) as u64,
    }
}

impl Timeline {
    pub fn new(totals: &Totals, settings: &Settings) -> Self {
        Self {
            first_time_us: totals.first_time_us,
            warmup: fixed_warmup(totals, settings),
            window: window(totals, settings),
            next_window: 0,
            requests: 0,
            counts_prompts: totals.prompts.is_by_prefix,
        }
    }

    pub fn needs_time(&self) -> bool {
        [self.warmup, self.window].iter().any(|span| matches!(span, Some(Span::Microseconds(_))))
    }

    /// The marks in the next batch, in order.
    pub fn marks(&mut self, rows: &Rows) -> Marks {
        let mut marks = Marks::new();
        let mut row = 0;
        while row < rows.len() && (self.warmup.is_some() || self.window.is_some()) {
            if self.counts_prompts && rows.batch.prompt_tokens(row) == 0 {
                row += 1;
                continue;
            }
            let elapsed = |span| match span {
                Span::Requests(_) => self.requests,
                Span::Microseconds(_) => rows.batch.times()[row].abs_diff(self.first_time_us),
            };
            if self.warmup.is_some_and(|warmup| elapsed(warmup) >= length(warmup)) {
                self.warmup = None;
                marks.push((row, Mark::WarmupEnds));
            }
            if let Some(window) = self.window.filter(|&window| elapsed(window) >= self.next_window)
            {
                let (elapsed, length) = (elapsed(window), length(window).max(1));
                let start = elapsed - elapsed % length;
                self.next_window = start.saturating_add(length);
                let origin =
                    if matches!(window, Span::Requests(_)) { 0 } else { self.first_time_us };
                marks.push((row, Mark::Window(origin + start as i64)));
            }
            let end = row + self.rows_to_next_mark().min((rows.len() - row) as u64) as usize;
            self.requests += rows.reads(row..end);
            row = end;
        }
        marks
    }

    /// At least this many, as a row is one request at most.
    fn rows_to_next_mark(&self) -> u64 {
        if self.needs_time() || self.counts_prompts {
            return 1;
        }
        let next = self.warmup.map(length).into_iter().chain(self.window.map(|_| self.next_window));
        next.min().unwrap_or(0).saturating_sub(self.requests).max(1)
    }
}
