//! A redis.conf, or the same directives on a command line.

use std::rc::Rc;

use super::{Outcome, Reading, Word, spelled};

const UNITS: &[(&str, u64)] = &[
    ("", 1),
    ("b", 1),
    ("k", 1_000),
    ("kb", 1 << 10),
    ("m", 1_000_000),
    ("mb", 1 << 20),
    ("g", 1_000_000_000),
    ("gb", 1 << 30),
];
/// By these a redis.conf is known even if it sets no limit.
pub(super) const USUAL: &[&str] =
    &["dbfilename", "appendonly", "protected-mode", "requirepass", "databases", "include"];
/// The directives that are parameters of the same name.
const MODELLED: &[&str] = &[
    "maxmemory-policy",
    "maxmemory-samples",
    "lfu-log-factor",
    "lfu-decay-time",
    "hash-max-listpack-entries",
];
/// The others that bear on what is cached, each with the default that the model assumes.
const NOT_MODELLED: &[(&str, &str)] = &[
    ("maxmemory-clients", "0"),
    ("maxmemory-eviction-tenacity", "10"),
    ("lazyfree-lazy-eviction", "no"),
    ("lazyfree-lazy-expire", "no"),
    ("active-expire-effort", "1"),
    ("hz", "10"),
    ("activedefrag", "no"),
    ("cluster-enabled", "no"),
    ("list-max-listpack-size", "-2"),
    ("list-compress-depth", "0"),
    ("set-max-intset-entries", "512"),
    ("set-max-listpack-entries", "128"),
    ("zset-max-listpack-entries", "128"),
    ("zset-max-listpack-value", "64"),
    ("repl-backlog-size", "1mb"),
    ("replicaof", ""),
    ("slaveof", ""),
    ("loadmodule", ""),
];

pub(super) fn read(text: &str, file: &Rc<str>, reading: &mut Reading) -> Outcome {
    read_nested(text, file, reading, 0)
}

fn read_nested(text: &str, file: &Rc<str>, reading: &mut Reading, depth: usize) -> Outcome {
    let lines = (1..).zip(text.lines()).map(|(line, content)| {
        (line, content.trim_start_matches('\u{feff}').trim().replace('\0', " "))
    });
    for (line, content) in lines.filter(|(_, content)| !content.starts_with('#')) {
        for directive in content.split(';').flat_map(|part| part.split(" --")) {
            let word = |text: &str| Word {
                text: text.trim_matches(['"', '\'']).to_owned(),
                file: file.clone(),
                line,
            };
            let words: Vec<Word> = directive.split_whitespace().map(word).collect();
            if let [name, value, ..] = &words[..] {
                apply(name, value, &words, reading, depth)?;
            } else if let [name] = &words[..]
                && name.text.starts_with("maxmemory")
            {
                return Err(name.error(format!("{} needs a value", name.text)));
            }
        }
    }
    Ok(())
}

fn apply(
    name: &Word,
    value: &Word,
    words: &[Word],
    reading: &mut Reading,
    depth: usize,
) -> Outcome {
    let name =
        name.text.trim_start_matches('-').to_ascii_lowercase().replace("ziplist", "listpack");
    let is_unusual = |&(known, default): &(&str, &str)| {
        known == name && !value.text.eq_ignore_ascii_case(default)
    };
    match name.as_str() {
        "maxmemory" if words.get(2).is_some_and(|more| !more.text.starts_with(['#', '\\'])) => {
            return Err(value.with(&spelled(&words[1..])).invalid("one size such as 100mb"));
        }
        "maxmemory" => match value.bytes(UNITS, "100mb or 2gb")? {
            0 => reading.limit = None,
            bytes => reading.set_limit(value, bytes)?,
        },
        "hash-max-listpack-value" => reading.set(value, &name, value.bytes(UNITS, "64")?)?,
        "include" => {
            for (file, text) in reading.include(value, depth)? {
                read_nested(&text, &file, reading, depth + 1)?;
            }
        }
        _ if MODELLED.contains(&name.as_str()) => reading.set(value, &name, &value.text)?,
        _ if NOT_MODELLED.iter().any(is_unusual) => reading.not_modelled(value, &spelled(words)),
        _ => {}
    }
    Ok(())
}
