//! The text files that describe a topology or a transcoding graph.

use std::fs::File;
use std::io::Read;

use hitmiss_spec::{Param, SpecError, printable};

use crate::ReplayError;

const MAX_BYTES: u64 = 16 << 20;
/// A header's name for the third column. One such as `delay_ms` must not be skipped unread.
const HEADINGS: &[&str] = &["delay", "delay_s", "latency", "seconds", "weight", "steps", "cost"];
const DESTINATIONS: &[&str] = &["to", "target", "destination", "dest", "dst"];

/// Gives `take` the fields of each row of the file that `param` named.
pub(super) fn read(
    path: &str,
    param: Param,
    mut take: impl FnMut(&[&str]) -> Result<(), SpecError>,
) -> Result<(), ReplayError> {
    let choices = format!("{} is {} or a file", param.name, param.words.join(", "));
    let file = File::open(path).map_err(|error| fault(path, format!("{error}; {choices}")))?;
    let text = load(file).map_err(|cause| fault(path, cause))?.replace("\r\n", "\n");
    let mut rows = 0;
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let fields = split(line);
        if fields.is_empty() || (rows == 0 && is_header(&fields)) {
            continue;
        }
        rows += 1;
        take(&fields).map_err(|cause| {
            fault(path, {
                let headed = rows == 1 && !line.contains(|c: char| c.is_ascii_digit());
                let hint = if headed { "; a header must read like from,to,weight" } else { "" };
                format!("line {number}: {cause}{hint}")
            })
        })?;
    }
    if rows == 0 { Err(fault(path, "it lists no edges".to_owned())) } else { Ok(()) }
}

/// A header that puts the columns in another order is not skipped, and so is refused as a row.
fn is_header(fields: &[&str]) -> bool {
    let among = |field: &str, words: &[&str]| words.iter().any(|w| w.eq_ignore_ascii_case(field));
    matches!(fields, [first, _, last] if among(last, HEADINGS) && !among(first, DESTINATIONS))
}

pub(super) fn fault(path: &str, cause: String) -> ReplayError {
    ReplayError::Input { name: printable(path).into_owned(), cause }
}

fn load(file: File) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = file.take(MAX_BYTES + 1).read_to_end(&mut bytes);
    if read.map_err(|error| error.to_string())? as u64 > MAX_BYTES {
        return Err("an edge list takes at most 16 MiB".to_owned());
    }
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => {
            String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok()
        }
        _ => None,
    };
    let text = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    };
    let text = text.filter(|text| !text.contains('\0'));
    text.ok_or_else(|| "it is not UTF-8 text; save it as UTF-8".to_owned())
}

/// The fields of a line, less its comment. A comma is a separator only where there is no semicolon,
/// so that a decimal comma is refused and not split.
fn split(line: &str) -> Vec<&str> {
    let line = line.split('#').next().unwrap_or_default();
    let mut fields: Vec<&str> = match [';', ','].into_iter().find(|&mark| line.contains(mark)) {
        Some(mark) => line.split(mark).collect(),
        None if line.trim().contains('\t') => {
            line.split('\t').filter(|f| !f.trim().is_empty()).collect()
        }
        None => line.split_whitespace().collect(),
    };
    fields.iter_mut().for_each(|field| *field = field.trim().trim_matches('"').trim());
    while fields.last() == Some(&"") {
        fields.pop();
    }
    fields
}
