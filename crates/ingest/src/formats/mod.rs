//! The input formats. Each is one file and one line of [`FORMATS`].

pub(crate) mod blocks;
mod fields;
pub(crate) mod http;
mod json;

mod arc;
mod cache2k;
mod clf;
mod csv;
mod jsonl;
mod keys;
mod lcs;
mod meta_cdn;
mod meta_kv;
mod mooncake;
mod msr;
mod oracle_general;
pub(crate) mod parquet;
mod redis_monitor;
mod s3;
mod spc;
mod squid;
mod twitter;
mod vscsi;
mod w3c;
mod webcachesim;
mod wikimedia;

use crate::Options;
use crate::error::Refusal;
use crate::read::{Framing, Head, Plan, Records};
use crate::sink::Parsed;

/// In the order that detection tries them: the more particular before the more general.
const FORMATS: &[Format] = &[
    w3c::FORMAT,
    mooncake::FORMAT,
    jsonl::FORMAT,
    s3::FORMAT,
    clf::FORMAT,
    squid::FORMAT,
    redis_monitor::FORMAT,
    meta_kv::FORMAT,
    meta_cdn::FORMAT,
    wikimedia::FORMAT,
    twitter::FORMAT,
    msr::FORMAT,
    spc::FORMAT,
    arc::FORMAT,
    webcachesim::FORMAT,
    csv::FORMAT,
    keys::FORMAT,
    parquet::FORMAT,
    lcs::FORMAT,
    vscsi::FORMAT,
    oracle_general::FORMAT,
    cache2k::FORMAT,
];

/// Every input format.
pub fn formats() -> &'static [Format] {
    FORMATS
}

/// An input format.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Format {
    /// What users give to `--format`.
    pub name: &'static str,
    /// One line for `hitmiss list`.
    pub summary: &'static str,
    pub(crate) fit: fn(&Head) -> Fit,
    pub(crate) reading: Reading,
}

type Planner = fn(&Head, &Options) -> Result<Plan, Refusal>;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Reading {
    Text(Planner),
    /// Text whose columns `--map` can name.
    Columns(Planner),
    Binary(Planner),
    Parquet,
}

/// How well the start of an input fits a format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    No,
    Possible,
    Sure,
}

impl Fit {
    fn sure_if(condition: bool) -> Self {
        if condition { Self::Sure } else { Self::No }
    }

    /// For a layout that nothing else shares, where one good record among junk tells it.
    fn if_any_parses(head: &Head, plan: Planner) -> Self {
        Self::sure_if(trial(head, plan).is_some_and(|parsed| parsed.malformed < parsed.records))
    }

    /// For a layout that a CSV file's rows could share, so the first line must be no header.
    fn if_most_parse(head: &Head, plan: Planner) -> Self {
        let first_line = Records::new(&head.bytes, Framing::Lines, 1).next().map(|line| line.0);
        Self::sure_if(trial(head, plan).is_some_and(|parsed| {
            parsed.malformed * 2 <= parsed.records
                && parsed.first_fault.map(|fault| fault.0) != first_line
        }))
    }
}

fn trial(head: &Head, plan: Planner) -> Option<Parsed> {
    Some(head.trial(&plan(head, &Options::new()).ok()?))
}

impl Format {
    pub(crate) fn is_text(&self) -> bool {
        matches!(self.reading, Reading::Text(_) | Reading::Columns(_))
    }

    pub(crate) fn has_columns(&self) -> bool {
        matches!(self.reading, Reading::Columns(_) | Reading::Parquet)
    }
}

/// The format of an input that no binary format is sure of.
pub(crate) fn detect(head: &Head, options: &Options) -> Result<&'static Format, Refusal> {
    let text = head.is_text();
    if text && (!options.map.is_empty() || options.delimiter.is_some() || options.header.is_some())
    {
        return Ok(if (jsonl::FORMAT.fit)(head) == Fit::Sure {
            &jsonl::FORMAT
        } else {
            &csv::FORMAT
        });
    }
    let mut possible = Vec::new();
    for format in FORMATS.iter().filter(|format| format.is_text() == text) {
        match (format.fit)(head) {
            Fit::Sure => return Ok(format),
            Fit::Possible => possible.push(format!("--format {}", format.name)),
            Fit::No => {}
        }
    }
    Err(Refusal::Content(if possible.is_empty() {
        let kind = if text { "text" } else { "binary data" };
        format!(
            "no format fits this {kind}; if it is one of `hitmiss list formats`, \
             name it with --format to see where it departs"
        )
    } else {
        format!("cannot tell the format from the content; it fits {}", possible.join(" or "))
    }))
}

/// Names the containers that people often have in place of a log.
pub(crate) fn refuse_archives(head: &Head) -> Result<(), Refusal> {
    Err(match head.bytes[..] {
        [b'P', b'K', 3, 4, ..] => "it is a zip archive or a workbook; unpack it, or save it as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1, ..] => "it is an Excel workbook; save it as CSV",
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => "it is a 7z archive; unpack it",
        [0x04, 0x22, 0x4d, 0x18, ..] => "it is compressed with lz4; pipe it in with `lz4 -dc`",
        _ if matches!(head.bytes.get(257..264), Some(b"ustar\x000" | b"ustar  "))
            && head.bytes[99] == 0 =>
        {
            "it is a tar archive; unpack it"
        }
        _ => return Ok(()),
    }
    .into())
}
