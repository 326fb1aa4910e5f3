//! A redis.conf, the same directives on a command line, or the answer to `CONFIG GET` or `INFO`.

use std::rc::Rc;

use super::{Outcome, Reading, Word, arguments, spelled};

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

/// Whether `first` and `second` can only be from a command line.
pub(super) fn is_command([first, second]: &[Word; 2]) -> bool {
    let is_server = ["redis-server", "valkey-server"]
        .iter()
        .any(|program| arguments::is_program(&first.text, program));
    (is_server && (second.text.starts_with("--") || second.text.ends_with(".conf")))
        || [first, second].iter().any(|word| word.text.starts_with("--maxmemory"))
}

pub(super) fn read(text: &str, file: &Rc<str>, reading: &mut Reading) -> Outcome {
    if !arguments::words(text, file).array_windows().any(is_command) {
        return read_lines(text, file, reading, 0);
    }
    let words = arguments::words_with_files(text, file, reading)?;
    for pair in words.array_windows().filter(|pair| is_command(pair)) {
        if pair[1].text.ends_with(".conf") {
            include(&pair[1], reading, 0)?;
        }
    }
    for option in words.chunk_by(|_, next| !next.text.starts_with("--")) {
        let Some(name) = option[0].text.strip_prefix("--") else { continue };
        // What follows the value belongs to the file around the command.
        let value = option.get(1).filter(|_| !name.contains('=')).cloned();
        apply(&split(&option[0], name).into_iter().chain(value).collect::<Vec<_>>(), reading, 0)?;
    }
    Ok(())
}

fn read_lines(text: &str, file: &Rc<str>, reading: &mut Reading, depth: usize) -> Outcome {
    let mut lines = (1..).zip(text.lines()).map(|(line, content)| {
        let content = content.trim_start_matches('\u{feff}').trim();
        // redis-cli numbers the lines of an answer.
        let unnumbered = content.trim_start_matches(|c: char| c.is_ascii_digit());
        let text = unnumbered.strip_prefix([')', '#']).filter(|_| unnumbered != content);
        Word { text: text.unwrap_or(content).to_owned(), file: file.clone(), line }
    });
    // `CONFIG GET` gives each value a line of its own.
    let lone = lines.clone().filter(|line| split(line, &line.text).len() == 1).count();
    let is_listing = 2 * lone > text.lines().filter(|line| !line.trim().is_empty()).count();
    while let Some(line) = lines.next() {
        for directive in line.text.split(';').filter(|_| !line.text.starts_with('#')) {
            let mut words = split(&line, directive);
            let is_set = |word: &Word| word.text.eq_ignore_ascii_case("set");
            if words.first().is_some_and(|first| first.text.eq_ignore_ascii_case("config"))
                && words.get(1).is_some_and(is_set)
            {
                words.drain(..2);
            }
            if is_listing && matches!(&words[..], [name] if bears_on_caching(&name_of(name))) {
                words.extend(lines.next().iter().flat_map(|next| split(next, &next.text)));
            }
            apply(&words, reading, depth)?;
        }
    }
    Ok(())
}

/// A directive's words. Its name may also end with the `:` of `INFO`, or with `=`.
fn split(at: &Word, directive: &str) -> Vec<Word> {
    let mut parts = directive.split_whitespace();
    let first = parts.next().unwrap_or_default().splitn(2, [':', '=']);
    let parts = first.chain(parts).filter(|part| !["", "=", "=>"].contains(part));
    parts.map(|part| at.with(part.trim_matches(['"', '\'']))).collect()
}

fn name_of(word: &Word) -> String {
    word.text.to_ascii_lowercase().replace('_', "-").replace("ziplist", "listpack")
}

fn bears_on_caching(name: &str) -> bool {
    name.starts_with("maxmemory")
        || name == "hash-max-listpack-value"
        || MODELLED.contains(&name)
        || NOT_MODELLED.iter().any(|known| known.0 == name)
}

/// Answers give sizes in bytes, and `INFO` gives 0 for no.
fn is_default(value: &Word, default: &str) -> bool {
    let number = |word: &Word| word.bytes(UNITS, "").ok();
    let default_number = if default == "no" { Some(0) } else { number(&value.with(default)) };
    value.text.eq_ignore_ascii_case(default)
        || number(value).is_some_and(|n| Some(n) == default_number)
}

fn include(pattern: &Word, reading: &mut Reading, depth: usize) -> Outcome {
    let files = reading.include(pattern, depth)?;
    files.iter().try_for_each(|(file, text)| read_lines(text, file, reading, depth + 1))
}

fn apply(words: &[Word], reading: &mut Reading, depth: usize) -> Outcome {
    let (name, value) = match words {
        [name, value, ..] => (name_of(name), value),
        [name] if name_of(name).starts_with("maxmemory") => {
            return Err(name.error(format!("{} needs a value", name.text)));
        }
        _ => return Ok(()),
    };
    let is_unusual = match NOT_MODELLED.iter().find(|known| known.0 == name) {
        Some((_, default)) => !is_default(value, default),
        None => name.starts_with("maxmemory") && name != "maxmemory-human",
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
        "include" => include(value, reading, depth)?,
        _ if MODELLED.contains(&name.as_str()) => reading.set(value, &name, &value.text)?,
        _ if is_unusual => reading.not_modelled(value, &spelled(words)),
        _ => {}
    }
    Ok(())
}
