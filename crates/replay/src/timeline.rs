//! Finds the rows where the warm-up ends and where windows begin, once for all runs.

use hitmiss_policy::Action;
use hitmiss_trace::Totals;

use crate::rows::Rows;
use crate::{OnWrite, Settings, Span, Warmup};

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
}

/// The rows that count as requests.
pub(crate) fn requests(totals: &Totals, settings: &Settings) -> u64 {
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

/// The most windows that can hold a request.
pub(crate) fn most_windows(totals: &Totals, settings: &Settings) -> u64 {
    let requests = requests(totals, settings);
    let duration = totals.last_time_us.abs_diff(totals.first_time_us);
    match settings.window {
        None => 0,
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
            window: settings.window,
            next_window: 0,
            requests: 0,
        }
    }

    pub fn needs_time(&self) -> bool {
        [self.warmup, self.window].iter().any(|span| matches!(span, Some(Span::Microseconds(_))))
    }

    /// The marks in the next batch, in order.
    pub fn marks(&mut self, rows: &Rows) -> Marks {
        let mut marks = Marks::new();
        for row in 0..rows.len() {
            if self.warmup.is_none() && self.window.is_none() {
                break;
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
            self.requests += u64::from(rows.action(row) == Action::Read);
        }
        marks
    }
}
