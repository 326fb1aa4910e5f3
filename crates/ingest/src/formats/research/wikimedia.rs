//! `relative_unix hashed_path_query [image_type] response_size time_firstbyte`, with tabs and a header.

use crate::Options;
use crate::error::{Refusal, not_a};
use crate::parts::fields::{cells, header};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::row::Row;
use crate::value::{cost, is_absent, seconds_us, whole};

pub(crate) const FORMAT: Format = Format {
    name: "wikimedia",
    summary: "Wikimedia's 2019 CDN traces, upload and text",
    fit: |head| Fit::sure_if(header(head, b'\t', NAMES, 2).is_ok()),
    reading: Reading::Text(plan),
};

const NAMES: [&str; 5] = [
    "relative_unix",
    "response_size",
    "hashed_path_query",
    "hashed_host_path_query",
    "time_firstbyte",
];

fn plan(head: &Head, _: &Options) -> Result<Plan, Refusal> {
    let (header, picker) = header(head, b'\t', NAMES, 2)?;
    Ok(Plan::new(Framing::Lines, move |line, sink| {
        if line == header {
            return sink.ignore();
        }
        let [time, size, upload_key, text_key, first_byte] = picker.pick(cells(line, b'\t'))?;
        let mut row = Row::read(seconds_us(time)?, whole("response_size", size)?);
        if !is_absent(first_byte) {
            row.cost = cost(first_byte)
                .ok_or_else(|| not_a("time_firstbyte", first_byte, "0 or more seconds"))?;
        }
        match if upload_key.is_empty() { text_key } else { upload_key } {
            [] => Err("the hashed key is missing".to_owned()),
            key => sink.push(row, key, b""),
        }
    }))
}
