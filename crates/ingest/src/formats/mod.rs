//! The input formats, by family. Each is one file and one line of [`FORMATS`].

mod block;
mod key_value;
mod research;
pub(crate) mod tables;
mod web;

pub(crate) use web::template::check_log_format;

use crate::error::Refusal;
use crate::options::Options;
use crate::parts::{Fit, Format, Head, Plan, Reading};

/// In the order that detection tries them: the more particular before the more general.
const FORMATS: &[Format] = &[
    web::w3c::FORMAT,
    block::fio::FORMAT,
    research::prompts::BAILIAN,
    research::prompts::MOONCAKE,
    research::prompts::LMCACHE,
    tables::jsonl::FORMAT,
    key_value::memcached_watch::FORMAT,
    tables::pairs::LTSV,
    tables::pairs::LOGFMT,
    web::s3::FORMAT,
    web::vendors::ELB,
    web::vendors::ENVOY,
    web::vendors::BUNNY,
    web::vendors::CLOUDFRONT,
    web::any_layout::HAPROXY,
    web::any_layout::CLF,
    web::squid::FORMAT,
    key_value::redis::FORMAT,
    key_value::meta_kv::FORMAT,
    research::meta_cdn::FORMAT,
    research::wikimedia::FORMAT,
    key_value::twitter::FORMAT,
    block::blkparse::FORMAT,
    block::msr::FORMAT,
    block::spc::FORMAT,
    block::arc::FORMAT,
    research::webcachesim::FORMAT,
    tables::csv::FORMAT,
    web::any_layout::WEB,
    research::keys::FORMAT,
    tables::parquet::FORMAT,
    tables::arrow::FORMAT,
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

/// The format of an input that no binary format is sure of, and how to read it.
pub(crate) fn plan_text(
    head: &Head,
    options: &Options,
) -> Result<(&'static Format, Plan), Refusal> {
    let format = match (&options.log_format, &options.log_regex, options.format.and_then(named)) {
        (Some(_), Some(_), _) => {
            return Err(Refusal::usage("give --log-format or --log-regex, not both"));
        }
        (Some(_), ..) => &web::template::LOG_FORMAT,
        (_, Some(_), _) => &web::template::LOG_REGEX,
        (.., Some(given)) => given,
        _ => detect(head, options)?,
    };
    Ok((format, plan(format, head, options)?))
}

pub(crate) fn plan(format: &Format, head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let planner = match format.reading {
        Reading::Columns(planner) => planner,
        Reading::Text(planner) | Reading::Binary(planner) if options.map.is_empty() => planner,
        _ => {
            return Err(Refusal::usage(format!(
                "--map is for formats with named columns, not {}",
                format.name
            )));
        }
    };
    let mut plan = planner(head, options)?;
    let is_web_log =
        || detect(head, &Options::new()).ok().filter(|found| planned_as_web(found, head));
    if let Some(found) = (options.format == Some("keys")).then(is_web_log).flatten() {
        plan.traits.warnings.push(format!(
            "it looks like a web log, whose whole lines never repeat; without --format it is read as {}",
            found.name
        ));
    }
    Ok(plan)
}

fn planned_as_web(format: &Format, head: &Head) -> bool {
    plan(format, head, &Options::new()).is_ok_and(|plan| plan.traits.web)
}

fn detect(head: &Head, options: &Options) -> Result<&'static Format, Refusal> {
    let text = head.is_text();
    if text && (!options.map.is_empty() || options.delimiter.is_some() || options.header.is_some())
    {
        let self_named = [
            &web::w3c::FORMAT,
            &tables::jsonl::FORMAT,
            &tables::pairs::LTSV,
            &tables::pairs::LOGFMT,
        ];
        let mut fitting = self_named
            .into_iter()
            .filter(|format| options.delimiter.is_none() || format.name == "jsonl");
        return Ok(fitting
            .find(|format| (format.fit)(head) >= Fit::Fallback)
            .unwrap_or(&tables::csv::FORMAT));
    }
    let (mut possible, mut fallback) = (Vec::new(), None);
    for format in FORMATS.iter().filter(|format| format.is_text() == text) {
        match (format.fit)(head) {
            Fit::Sure => return Ok(format),
            Fit::Fallback => fallback = fallback.or(Some(format)),
            Fit::Possible => possible.push(format.name),
            Fit::No => {}
        }
    }
    fallback.ok_or_else(|| Refusal::Content(advice(text, &possible)))
}

/// What to try on an input that fits no format for sure.
fn advice(text: bool, possible: &[&str]) -> String {
    let particular: Vec<&str> =
        possible.iter().copied().filter(|name| !["csv", "keys"].contains(name)).collect();
    match (text, &particular[..]) {
        (false, []) => "no format fits this binary data; if it is one of `hitmiss list formats`, \
                        name it with --format to see where it departs"
            .to_owned(),
        (true, []) => "cannot tell the format from the content. Give a web log's layout with \
                       --log-format, any other with --log-regex '(?<time>\\S+) (?<key>\\S+)', or number \
                       its words with --map time=1,key=2; if each whole line is a key, use --format keys"
            .to_owned(),
        _ => format!("cannot tell the format from the content; it fits --format {}", particular.join(" or --format ")),
    }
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
