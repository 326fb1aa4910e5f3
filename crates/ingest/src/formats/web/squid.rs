//! `time elapsed_ms client result/status bytes method URL ...`

use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::fields::{first, split_at_byte, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, Responses, http};
use crate::row::Sizing;
use crate::sink::Sink;
use crate::value::{cache_word, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "squid",
    summary: "Squid's native access.log",
    fit: |head| Fit::if_any_parses(head, plan),
    reading: Reading::Text(plan),
};

fn plan(_: &Head, options: &Options) -> Result<Plan, Refusal> {
    let mut responses = Responses::new(options);
    Ok(Plan::new(Framing::Lines, move |line, sink| parse(line, &mut responses, sink)).web_log())
}

fn parse(line: &[u8], responses: &mut Responses, sink: &mut Sink) -> Result<(), Fault> {
    let [time, elapsed, client, outcome, size, method, url] = first(words(line))?;
    let (result, status) = split_at_byte(outcome, b'/')
        .ok_or_else(|| not_a("result", outcome, "like TCP_MISS/200"))?;
    let (time_us, elapsed_ms) = (seconds_us(time)?, whole("elapsed time", elapsed)?);
    let (status, size) = (http::status(status)?, http::size(size)?);
    if result.starts_with(b"UDP_") {
        return sink.skip("query between caches");
    }
    match http::row(time_us, method, status, size) {
        Ok(mut row) => {
            row.hit = cache_word(result);
            let was_cut = result.ends_with(b"_ABORTED") || result.ends_with(b"_TIMEDOUT");
            if was_cut && row.sizing == Sizing::Exact {
                row.sizing = Sizing::AtLeast;
            }
            row.set_elapsed(elapsed_ms as f32 / 1e3);
            responses.push(row, status, url, client, sink)
        }
        Err(reason) => sink.skip(reason),
    }
}
