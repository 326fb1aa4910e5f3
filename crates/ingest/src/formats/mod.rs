//! The input formats, by family. Each is one file and one line of [`FORMATS`].

mod block;
mod key_value;
mod research;
pub(crate) mod tables;
mod web;

use crate::error::Refusal;
use crate::options::Options;
use crate::parts::{Fit, Format, Head};

/// In the order that detection tries them: the more particular before the more general.
const FORMATS: &[Format] = &[
    web::w3c::FORMAT,
    research::mooncake::FORMAT,
    tables::jsonl::FORMAT,
    web::s3::FORMAT,
    web::clf::FORMAT,
    web::squid::FORMAT,
    key_value::redis::FORMAT,
    key_value::memcached_watch::FORMAT,
    key_value::meta_kv::FORMAT,
    research::meta_cdn::FORMAT,
    research::wikimedia::FORMAT,
    key_value::twitter::FORMAT,
    block::msr::FORMAT,
    block::spc::FORMAT,
    block::arc::FORMAT,
    research::webcachesim::FORMAT,
    tables::csv::FORMAT,
    research::keys::FORMAT,
    tables::parquet::FORMAT,
    research::lcs::FORMAT,
    block::vscsi::FORMAT,
    research::oracle_general::FORMAT,
    research::cache2k::FORMAT,
];

/// Every input format.
pub fn formats() -> &'static [Format] {
    FORMATS
}

pub(crate) fn named(name: &str) -> Option<&'static Format> {
    FORMATS.iter().find(|format| format.name.eq_ignore_ascii_case(name))
}

/// The format of an input that no binary format is sure of.
pub(crate) fn detect(head: &Head, options: &Options) -> Result<&'static Format, Refusal> {
    let text = head.is_text();
    if text && (!options.map.is_empty() || options.delimiter.is_some() || options.header.is_some())
    {
        return Ok(if (tables::jsonl::FORMAT.fit)(head) == Fit::Sure {
            &tables::jsonl::FORMAT
        } else {
            &tables::csv::FORMAT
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
