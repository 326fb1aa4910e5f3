//! A profile as a page of text.

use std::fmt::{self, Display, Formatter};

use hitmiss_spec::printable;
use hitmiss_spec::units::{format_bytes, format_count, format_duration_us};

use super::Profile;
use super::histogram::Histogram;
use crate::table::share;
use crate::words::{percent, significant};

const BAR_WIDTH: u128 = 24;
const MAX_BINS: usize = 12;

impl Display for Profile {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", printable(&self.trace))?;
        for (name, value) in self.facts() {
            writeln!(f, "  {name:<16}{value}")?;
        }
        if self.totals.min_size < self.totals.max_size {
            let heading = ["size up to", "requests", "share", "cumulative"];
            self.distribution(f, heading, &self.scan.requests_by_size, format_bytes)?;
        }
        let heading = ["reused within", "requests", "share", "cumulative"];
        let objects = |n| format!("{} obj", format_count(n));
        self.distribution(f, heading, &self.scan.reuse_distances, objects)?;
        let duration = |us: u64| format_duration_us(us.try_into().unwrap_or(i64::MAX));
        self.distribution(f, heading, &self.scan.reuse_times_us, duration)?;
        self.over_time(f)
    }
}

impl Profile {
    fn facts(&self) -> Vec<(&'static str, String)> {
        let (totals, scan) = (&self.totals, &self.scan);
        let (count, bytes) = (format_count, format_bytes);
        let part = |n: u64, whole: u64| format!("{} ({})", count(n), ratio(n, whole));
        let rate = self.per_second(totals.requests).map(significant);
        let rate = rate.map(|rate| format!(", {rate} requests a second")).unwrap_or_default();
        let [reads, writes, deletes] =
            [totals.requests, totals.writes, totals.deletes].map(|n| part(n, totals.rows));
        let [least, median, most] = [totals.min_size, self.median_size, totals.max_size].map(bytes);
        let zipf = self.popularity.zipf.map_or("too few repeated objects to fit".into(), |fit| {
            let (alpha, r2, ranks) = (fit.alpha, fit.r_squared, count(fit.ranks));
            format!("alpha {alpha:.2} over the top {ranks} objects (R² {r2:.3})")
        });
        let best = ratio(scan.best_hits, totals.requests);
        let best_bytes = ratio(scan.best_bytes_hit, totals.bytes_requested);
        let mut facts = vec![
            (
                "requests",
                format!("{} for {}", count(totals.requests), bytes(totals.bytes_requested)),
            ),
            (
                "objects",
                format!("{} holding {}", count(totals.objects), bytes(totals.distinct_bytes)),
            ),
            ("operations", format!("reads {reads}, writes {writes}, deletes {deletes}")),
            ("duration", format!("{}{rate}", format_duration_us(self.span_us()))),
            ("object size", format!("smallest {least}, median {median}, largest {most}")),
            ("one-hit objects", part(self.one_hit_objects, self.requested_objects)),
            ("Zipf fit", zipf),
            ("best hit ratio", format!("{best} of requests, {best_bytes} of bytes, at any size")),
        ];
        if totals.logged_requests > 0 {
            facts.push(("logged hits", part(totals.logged_hits, totals.logged_requests)));
        }
        if totals.client_bound > 0 {
            facts.push(("clients", count(totals.client_bound.into())));
        }
        facts
    }

    fn distribution(
        &self,
        f: &mut Formatter<'_>,
        heading: [&str; 4],
        histogram: &Histogram,
        bound: impl Fn(u64) -> String,
    ) -> fmt::Result {
        let (bins, requests) = (histogram.bins(), self.totals.requests);
        let rows = bins.chunks(bins.len().div_ceil(MAX_BINS).max(1)).map(|joined| {
            let (last, n) = (&joined[joined.len() - 1], joined.iter().map(|bin| bin.count).sum());
            let shares = [ratio(n, requests), ratio(last.cumulative, requests)];
            ([[bound(last.high), format_count(n)], shares].concat(), n)
        });
        bar_table(f, &heading, &rows.collect::<Vec<_>>())
    }

    fn over_time(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let timeline = &self.scan.timeline;
        let first = format!("every {}", format_duration_us(timeline.length_us));
        let rows = timeline.windows.iter().map(|window| {
            let cells = vec![
                (1 + window.start_us.abs_diff(self.totals.first_time_us)
                    / timeline.length_us as u64)
                    .to_string(),
                format_count(window.requests),
                timeline.rate(window).map_or("-".into(), significant),
                format_count(window.objects),
                format_count(window.new_objects),
                format_bytes(window.distinct_bytes),
            ];
            (cells, window.requests)
        });
        let heading = [&first, "requests", "a second", "objects", "new", "working set"];
        bar_table(f, &heading, &rows.collect::<Vec<_>>())
    }
}

fn ratio(part: u64, whole: u64) -> String {
    share(part, whole).map_or("-".into(), percent)
}

/// Right-aligned cells, each row followed by a bar as long as its number.
fn bar_table(f: &mut Formatter<'_>, heading: &[&str], rows: &[(Vec<String>, u64)]) -> fmt::Result {
    let Some(longest) = rows.iter().map(|row| row.1.max(1)).max() else { return Ok(()) };
    let heading = (heading.iter().map(|&name| name.to_owned()).collect::<Vec<_>>(), 0);
    let lines = || std::iter::once(&heading).chain(rows);
    let width = |column: usize| lines().map(|line| line.0[column].len()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..heading.0.len()).map(width).collect();
    writeln!(f)?;
    for (cells, number) in lines() {
        cells.iter().zip(&widths).try_for_each(|(cell, width)| write!(f, "  {cell:>width$}"))?;
        match u128::from(*number) * BAR_WIDTH / u128::from(longest) {
            0 => writeln!(f)?,
            length => writeln!(f, "  {}", "■".repeat(length as usize))?,
        }
    }
    Ok(())
}
