//! `time elapsed_ms client result/status bytes method URL ...`

use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::fields::{first, split_at_byte, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, http};
use crate::sink::Sink;
use crate::value::{seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "squid",
    summary: "Squid's native access.log",
    fit: |head| Fit::if_any_parses(head, plan),
    reading: Reading::Text(plan),
};

const HITS: [&str; 11] = [
    "HIT",
    "MEM_HIT",
    "IMS_HIT",
    "INM_HIT",
    "NEGATIVE_HIT",
    "OFFLINE_HIT",
    "REFRESH_UNMODIFIED",
    "REFRESH_FAIL_OLD",
    // Squid 2's names for the last two.
    "REFRESH_HIT",
    "REF_FAIL_HIT",
    "STALE_HIT",
];

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    Ok(Plan::new(Framing::Lines, parse).server_log())
}

fn parse(line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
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
            row.hit = is_hit(result);
            row.set_elapsed(elapsed_ms as f32 / 1e3);
            sink.push(row, url, client)
        }
        Err(reason) => sink.skip(reason),
    }
}

/// Result codes may have `CF_` in front and suffixes such as `_ABORTED`.
pub(super) fn is_hit(result: &[u8]) -> Option<bool> {
    let result = result.strip_prefix(b"TCP_")?;
    let result = result.strip_prefix(b"CF_").unwrap_or(result);
    Some(HITS.iter().any(|hit| result.starts_with(hit.as_bytes())))
}
