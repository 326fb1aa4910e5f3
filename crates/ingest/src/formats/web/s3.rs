//! `owner bucket [time] ip requester id operation key "request" status error sent size total_ms ...`

use hitmiss_trace::Op;

use crate::Options;
use crate::error::{Fault, Refusal, not_a};
use crate::parts::fields::{first, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, http};
use crate::row::Sizing;
use crate::sink::Sink;
use crate::value::cost;

pub(crate) const FORMAT: Format = Format {
    name: "s3",
    summary: "Amazon S3 server access log",
    fit: |head| Fit::if_any_parses(head, plan),
    reading: Reading::Text(plan),
};

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let (mut times, mut key) = (http::LastTime::default(), Vec::new());
    let mut plan =
        Plan::new(Framing::Lines, move |line, sink| parse(line, &mut times, &mut key, sink));
    plan.traits.web = true;
    Ok(plan.server_log())
}

fn parse(
    line: &[u8],
    times: &mut http::LastTime,
    key: &mut Vec<u8>,
    sink: &mut Sink,
) -> Result<(), Fault> {
    let (who, rest) = http::split_at_time(line)?;
    let [_owner, bucket] = first(words(who))?;
    let (time_us, rest) = times.read_bracketed(rest)?;
    let [_, client, _requester, _id, operation, name, rest] =
        first(rest.splitn(7, |&byte| byte == b' '))?;
    let method: &[u8] = match operation {
        b"REST.GET.OBJECT" | b"WEBSITE.GET.OBJECT" | b"REST.COPY.OBJECT_GET" => b"GET",
        b"REST.PUT.OBJECT" | b"REST.COPY.OBJECT" | b"REST.POST.OBJECT" => b"PUT",
        // This completes an upload in parts.
        b"REST.POST.UPLOAD" => b"PUT",
        b"S3.CREATE.DELETEMARKER" => b"DELETE",
        b"REST.DELETE.OBJECT" | b"BATCH.DELETE.OBJECT" | b"S3.EXPIRE.OBJECT" => b"DELETE",
        b"REST.HEAD.OBJECT" | b"WEBSITE.HEAD.OBJECT" => b"HEAD",
        _ => match operation.split(|&byte| byte == b'.').next() {
            Some(b"REST" | b"WEBSITE" | b"SOAP" | b"BATCH" | b"S3") => {
                return sink.skip("other operation");
            }
            _ => return Err(not_a("operation", operation, "like REST.GET.OBJECT")),
        },
    };
    // What S3 does by itself has no request line and no status.
    let (request, rest) = match rest.strip_prefix(b"- ").or_else(|| rest.strip_prefix(b"\"-\" ")) {
        Some(rest) => (&[][..], rest),
        None => http::split_at_status(rest)?,
    };
    let [status, _error, sent, object_size, total_ms] = first(words(rest))?;
    let status = if status == b"-" { 200 } else { http::status(status)? };
    let (sent, object_size) = (http::size(sent)?, http::size(object_size)?);
    if name == b"-" {
        return sink.skip("other operation");
    }
    let mut row = match http::row(time_us, method, status, sent) {
        Ok(row) => row,
        Err(reason) => return sink.skip(reason),
    };
    if let Some(size) = object_size.filter(|_| row.op != Op::Delete) {
        (row.size, row.sizing) = (size, Sizing::Exact);
    }
    if let Some(total_ms) = cost(total_ms) {
        row.set_elapsed(total_ms / 1e3);
    }
    key.clear();
    [bucket, b"/", name].iter().for_each(|part| key.extend_from_slice(part));
    let mut parameters = request.split(|byte| b"?& ".contains(byte));
    if let Some(version) = parameters.find(|parameter| parameter.starts_with(b"versionId=")) {
        [b"?", version].iter().for_each(|part| key.extend_from_slice(part));
    }
    sink.push(row, key, if client == b"-" { &[] } else { client })
}
