//! `time id size [feature ...]`

use crate::Options;
use crate::error::Refusal;
use crate::parts::fields::{first, rows_of_numbers, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::{Clock, Mark, whole};

pub(crate) const FORMAT: Format = Format {
    name: "webcachesim",
    summary: "`time id size` lines, of webcachesim, AdaptSize and LRB",
    fit,
    reading: Reading::Text(plan),
};

fn fit(head: &Head) -> Fit {
    let Some(rows) = rows_of_numbers(head, 3..=usize::MAX) else { return Fit::No };
    let steps_back = rows.windows(2).filter(|pair| pair[1][0] < pair[0][0]).count();
    if steps_back * 10 <= rows.len() || rows.iter().all(|row| row.len() == 3) {
        Fit::Sure
    } else {
        Fit::Possible
    }
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let times: Vec<&[u8]> = head.lines().take(500).filter_map(|line| words(line).next()).collect();
    let clock = Clock::fitting(&times, options.time_unit, options.date_order, Some(Mark::Point))?;
    let note = times.first().and_then(|first| clock.note(first));
    let plan = Plan::new(Framing::Lines, move |line, sink| {
        let [time, id, size] = first(words(line))?;
        sink.push(Row::read(clock.read(time)?, whole("size", size)?), id, b"")
    });
    Ok(plan.noting(note))
}
