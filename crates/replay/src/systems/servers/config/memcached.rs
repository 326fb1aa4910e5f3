//! The command line of memcached, or a file of its options.

use std::rc::Rc;

use super::{BINARY_UNITS, Outcome, Reading, Word, arguments};

const VALUED: &str = "apsUmclufnPtDRbBIoYeN";
const LONG: &[(&str, char)] = &[
    ("memory-limit", 'm'),
    ("disable-evictions", 'M'),
    ("slab-growth-factor", 'f'),
    ("slab-min-size", 'n'),
    ("max-item-size", 'I'),
    ("disable-cas", 'C'),
    ("enable-largepages", 'L'),
    ("memory-file", 'e'),
    ("extended", 'o'),
];
const DEFAULT_MIB: u64 = 64;
const OVERHEAD_WITHOUT_CAS: u64 = 51;
/// The extended options that are parameters of the same name.
const NUMBERS: &[&str] = &[
    "hot_lru_pct",
    "warm_lru_pct",
    "hot_max_factor",
    "warm_max_factor",
    "slab_automove_ratio",
    "slab_automove_window",
];
/// The starts of the others that bear on what is cached.
const NOT_MODELLED: &[&str] =
    &["ext_", "slab_", "temporary_ttl", "lru_crawler_", "no_chunked", "worker_logbuf"];

pub(super) fn read(text: &str, file: &Rc<str>, reading: &mut Reading) -> Outcome {
    let words = arguments::words_with_files(text, file, reading)?;
    // Red Hat's file of defaults keeps -m apart.
    let mut limit =
        words.windows(2).rfind(|pair| pair[0].text == "CACHESIZE").map(|pair| pair[1].clone());
    for (letter, value) in arguments::options(&words, "memcached", VALUED, LONG, reading)? {
        match letter {
            'm' => limit = Some(value),
            'M' => reading.set(&value, "evictions", false)?,
            'f' => reading.set(&value, "growth-factor", &value.text)?,
            'n' => reading.set(&value, "min-size", &value.text)?,
            'I' => {
                reading.set(&value, "max-item-size", value.bytes(BINARY_UNITS, "512k or 2m")?)?
            }
            'C' => reading.set(&value, "overhead", OVERHEAD_WITHOUT_CAS)?,
            'L' | 'e' => reading.not_modelled(&value, &format!("-{letter}")),
            'o' => value
                .text
                .split(',')
                .try_for_each(|option| extended(&value.with(option), reading))?,
            _ => {}
        }
    }
    let Some(limit) = limit else {
        reading.note(&words[0], "there is no -m, so the limit is memcached's default of 64");
        return reading.set_limit(&words[0], DEFAULT_MIB << 20);
    };
    // memcached reads the digits and no unit, so that `-m 4g` means 4 MiB.
    let digits = limit.text.trim_end_matches(char::is_alphabetic);
    let mib: u32 = digits.parse().map_err(|_| limit.invalid("a number of megabytes such as 64"))?;
    if digits != limit.text {
        reading.note(
            &limit,
            &format!("memcached ignores the unit in `-m {}`, and takes {mib} MiB", limit.text),
        );
    }
    reading.set_limit(&limit, u64::from(mib) << 20)
}

fn extended(option: &Word, reading: &mut Reading) -> Outcome {
    let (name, value) = option.text.split_once('=').unwrap_or((&option.text, ""));
    match (name, value) {
        ("no_slab_automove" | "no_slab_reassign", _) | ("slab_automove", "0") => {
            reading.set(option, "slab-automove", false)
        }
        ("slab_automove", "" | "1") | ("slab_reassign", _) => Ok(()),
        ("no_lru_crawler", _) => reading.set(option, "lru-crawler", false),
        ("no_lru_maintainer" | "no_modern", _) => reading.set(option, "lru-maintainer", false),
        _ if NUMBERS.contains(&name) => reading.set(option, name, value),
        _ => {
            if NOT_MODELLED.iter().any(|start| name.starts_with(start)) {
                reading.not_modelled(option, &format!("-o {}", option.text));
            }
            Ok(())
        }
    }
}
