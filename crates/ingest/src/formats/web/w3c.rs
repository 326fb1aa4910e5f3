//! Rows whose columns the last `#Fields:` line names.

use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::fields::{Picker, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, http};
use crate::sink::Sink;
use crate::value::{cache_result, cost, date_us, digits};

pub(crate) const FORMAT: Format = Format {
    name: "w3c",
    summary: "W3C extended log, of IIS and CloudFront",
    fit: |head| Fit::sure_if(first_fields(head).is_some()),
    reading: Reading::Text(plan),
};

const FIELDS: &[u8] = b"#Fields:";
const NAMES: [&str; 16] = [
    "date",
    "time",
    "cs-uri-stem",
    "cs-uri",
    "sc-bytes",
    "sc-content-len",
    "x-edge-result-type",
    "cs-uri-query",
    "cs-method",
    "sc-status",
    "x-host-header",
    "cs-host",
    "cs(Host)",
    "c-ip",
    "time-taken",
    "x-edge-response-result-type",
];

fn first_fields(head: &Head) -> Option<&[u8]> {
    head.lines().take(100).find_map(|line| line.strip_prefix(FIELDS))
}

fn plan(head: &Head, _: &Options) -> Result<Plan, Refusal> {
    let fields = first_fields(head).ok_or("it has no #Fields line to name its columns")?;
    let columns = Columns::new(fields)?;
    let (timed, sized) = (columns.timed, columns.sized);
    let mut parser = Parser { columns: None, buffer: Vec::new() };
    let plan = Plan::new(Framing::Directed(FIELDS), move |line, sink| parser.parse(line, sink));
    let plan =
        plan.server_log().noting((!sized).then_some("no sc-bytes column: every object has size 1"));
    Ok(if timed {
        plan
    } else {
        plan.untimed().noting(Some("no date and time: rows are one second apart"))
    })
}

#[derive(Clone)]
struct Columns {
    picker: Picker<16>,
    timed: bool,
    sized: bool,
    /// CloudFront logs `time-taken` in seconds, and IIS in milliseconds.
    ticks_per_second: f32,
}

impl Columns {
    fn new(fields: &[u8]) -> Result<Self, Fault> {
        let picker = Picker::new(words(fields), NAMES);
        let has = |name| {
            NAMES.iter().position(|&known| known == name).is_some_and(|slot| picker.has(slot))
        };
        if !has("cs-uri-stem") && !has("cs-uri") {
            return Err("its #Fields line has no cs-uri-stem".to_owned());
        }
        Ok(Self {
            timed: has("date") && has("time"),
            sized: has("sc-bytes") || has("sc-content-len"),
            ticks_per_second: if has("x-edge-result-type") { 1.0 } else { 1e3 },
            picker,
        })
    }
}

#[derive(Clone)]
struct Parser {
    columns: Option<Columns>,
    buffer: Vec<u8>,
}

impl Parser {
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        if let Some(fields) = line.strip_prefix(FIELDS) {
            self.columns = None;
            self.columns = Some(Columns::new(fields)?);
        }
        if line.starts_with(b"#") {
            return sink.ignore();
        }
        let columns = self.columns.as_ref().ok_or("no usable #Fields line comes before it")?;
        let (picked, count) = match memchr::memchr(b'\t', line) {
            Some(_) => columns.picker.pick_some(line.split(|&byte| byte == b'\t')),
            None => columns.picker.pick_some(words(line)),
        };
        columns.picker.is_covered_by(count)?;
        let [date, time, stem, uri, bytes, length, result, query, method, status, rest @ ..] =
            picked.map(|field| if field == b"-" { &[][..] } else { field });
        let [asked_host, host, host_header, client, taken, response_result] = rest;

        let mut time_us = 0;
        if columns.timed {
            self.buffer.clear();
            [date, b" ", time].iter().for_each(|part| self.buffer.extend_from_slice(part));
            time_us = date_us(&self.buffer, None)
                .ok_or_else(|| not_a("time", &self.buffer, "a date and time"))?;
        }
        let size = match either([length, bytes]) {
            [] => (!columns.sized).then_some(1),
            size => http::size(size)?,
        };
        let (method, status) = (either([method, b"GET"]), http::status(either([status, b"200"]))?);
        let mut row = match http::row(time_us, method, status, size) {
            Ok(row) => row,
            Err(reason) => return sink.skip(reason),
        };
        // The first says Error if the viewer left; the second still says what the cache did.
        row.hit = cache_result(result).or_else(|| cache_result(response_result));
        if let Some(taken_ticks) = cost(taken) {
            row.set_elapsed(taken_ticks / digits(taken).map_or(1.0, |_| columns.ticks_per_second));
        }
        let (target, query) = if stem.is_empty() { (uri, &[][..]) } else { (stem, query) };
        if target.is_empty() {
            return sink.skip(http::NOT_HTTP);
        }
        self.buffer.clear();
        http::append_key(&mut self.buffer, either([asked_host, host, host_header]), target, query);
        sink.push(row, &self.buffer, client)
    }
}

/// The first that is not empty.
fn either<const N: usize>(fields: [&[u8]; N]) -> &[u8] {
    fields.into_iter().find(|field| !field.is_empty()).unwrap_or_default()
}
