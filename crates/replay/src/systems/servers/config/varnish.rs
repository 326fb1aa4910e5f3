//! The command line of varnishd.

use std::rc::Rc;

use super::{Outcome, Reading, TIME_UNITS, Word, arguments};

const VALUED: &str = "abEfhiIjlMnPprSsTtWx";
const DEFAULT_SIZE: u64 = 100 << 20;
const UNITS: &[(&str, u64)] = &[
    ("", 1),
    ("b", 1),
    ("k", 1 << 10),
    ("kb", 1 << 10),
    ("m", 1 << 20),
    ("mb", 1 << 20),
    ("g", 1 << 30),
    ("gb", 1 << 30),
    ("t", 1 << 40),
    ("tb", 1 << 40),
];
const DURATIONS: &[&str] =
    &["default_ttl", "default_grace", "default_keep", "shortlived", "lru_interval"];
/// The starts of the other parameters that bear on what is cached.
const NOT_MODELLED: &[&str] = &["fetch_", "http_gzip_support", "gzip_", "ban_", "transit_buffer"];

/// Whether `word` is a store or a parameter that only Varnish has, with or without its flag.
pub(super) fn is_own_option(word: &str) -> bool {
    let value = word.strip_prefix("-s").or(word.strip_prefix("-p")).unwrap_or(word);
    value.split(['=', ',']).take(2).any(|part| part == "malloc" || DURATIONS.contains(&part))
}

pub(super) fn read(text: &str, file: &Rc<str>, reading: &mut Reading) -> Outcome {
    let words = arguments::words_with_files(text, file, reading)?;
    let mut stores: Vec<(Word, Option<u64>)> = Vec::new();
    for (letter, value) in arguments::options(&words, "varnishd", VALUED, &[], reading)? {
        match letter {
            's' if value.text.starts_with("Transient=") => {
                reading.not_modelled(&value, &format!("-s {}", value.text))
            }
            's' => stores.push((value.clone(), size(&value, reading)?)),
            't' => reading.set(&value, "default-ttl", value.seconds(TIME_UNITS)?)?,
            'p' => parameter(&value, reading)?,
            'f' => reading.note(
                &value,
                &format!(
                    "`-f {}` is not modelled: the built-in VCL is assumed, with no TTLs of its own",
                    value.text
                ),
            ),
            _ => {}
        }
    }
    if let Some((second, _)) = stores.get(1) {
        reading.note(second, "several stores are modelled as one of their total size");
    }
    let total = stores.iter().try_fold(0u64, |sum, store| Some(sum.saturating_add(store.1?)));
    match (stores.first(), total) {
        (Some((first, _)), Some(total)) => reading.set_limit(first, total),
        (Some(_), None) => Ok(()),
        (None, _) => {
            reading.note(&words[0], "there is no -s, so the limit is Varnish's default of 100m");
            reading.set_limit(&words[0], DEFAULT_SIZE)
        }
    }
}

/// Of `[name=]kind[,options]`; `None` is no limit.
fn size(store: &Word, reading: &mut Reading) -> Outcome<Option<u64>> {
    let mut parts = store.text.split(',');
    let kind = parts.next().and_then(|first| first.rsplit('=').next()).unwrap_or_default();
    if !["malloc", "default", "umem"].contains(&kind) {
        reading.note(store, &format!("the store `{kind}` is not modelled; it is taken as malloc"));
        parts.next();
    }
    let size = parts.next().filter(|size| !size.is_empty());
    size.map(|size| store.with(size).bytes(UNITS, "256m or 2G")).transpose()
}

fn parameter(given: &Word, reading: &mut Reading) -> Outcome {
    let (name, value) =
        given.text.split_once('=').ok_or_else(|| given.invalid("of the form name=value"))?;
    match name {
        "nuke_limit" => reading.set(given, name, value)?,
        _ if DURATIONS.contains(&name) => {
            reading.set(given, name, given.with(value).seconds(TIME_UNITS)?)?
        }
        _ if NOT_MODELLED.iter().any(|start| name.starts_with(start)) => {
            reading.not_modelled(given, &format!("-p {}", given.text))
        }
        _ => {}
    }
    Ok(())
}
