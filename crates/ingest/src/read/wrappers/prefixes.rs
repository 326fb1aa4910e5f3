//! Wrappers that are a few words in front of the line.

use memchr::{memchr, memmem};

use super::message::{Likeness, Wrapper};
use crate::parts::fields::split_at_byte;
use crate::value::{cache_word, digits, is_moment};

/// `2024-03-01T00:00:00.123456789Z stdout F line`, where P for F says that the line goes on.
pub(super) const CRI: Wrapper = Wrapper {
    name: "a container runtime's log (CRI)",
    peel: |line, message| {
        let (time, rest) = after_iso_time(line)?;
        let (stream, rest) =
            split_at_byte(rest, b' ').filter(|parts| matches!(parts.0, b"stdout" | b"stderr"))?;
        let (tags, text) = split_at_byte(rest, b' ').unwrap_or((rest, b""));
        matches!(tags, [b'F' | b'P'] | [b'F' | b'P', b':', ..]).then(|| message.set(time, text))?;
        (message.is_partial, message.on_stderr) = (tags[0] == b'P', stream == b"stderr");
        Some(Likeness::Sure)
    },
};

/// What `--timestamps` adds in kubectl, Docker and Compose.
pub(super) const TIMESTAMP: Wrapper = Wrapper {
    name: "a prefix of timestamps",
    peel: |line, message| {
        let (time, text) = after_iso_time(line)?;
        message.set(time, text);
        Some(Likeness::sure_if(text.starts_with(b"{\"")))
    },
};

/// What `kubectl logs --prefix` adds: `[pod/name/container] line`.
pub(super) const POD: Wrapper = Wrapper {
    name: "a prefix of pods",
    peel: |line, message| {
        let (pod, text) = split_at_byte(line.strip_prefix(b"[pod/")?, b' ')?;
        pod.ends_with(b"]").then(|| message.set(b"", text))?;
        Some(Likeness::Sure)
    },
};

/// `web-1  | line`, in colour if it was meant for a terminal.
pub(super) const COMPOSE: Wrapper = Wrapper {
    name: "Compose's prefix",
    peel: |line, message| {
        let line = after_colours(line);
        let length = line
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"_.-@".contains(byte))
            .count();
        let (service, rest) = line.split_at(length);
        service.first().filter(|first| first.is_ascii_alphabetic())?;
        let rest = after_colours(rest.strip_prefix(b" ")?.trim_ascii_start().strip_prefix(b"|")?);
        let text = if rest.is_empty() { rest } else { after_colours(rest.strip_prefix(b" ")?) };
        message.set(b"", text);
        // A log may part its own fields so.
        let is_a_field = cache_word(service).is_some() || memmem::find(text, b" | ").is_some();
        let is_numbered = matches!(service, [.., b'-' | b'_' | b'.', b'0'..=b'9']);
        Some(if is_a_field && !is_numbered {
            Likeness::Unlikely
        } else {
            Likeness::sure_if(is_numbered)
        })
    },
};

/// `access.log.1:line`, or with `-n`, `access.log.1:17:line`.
pub(super) const GREP: Wrapper = Wrapper {
    name: "grep's prefix of file names",
    peel: |line, message| {
        let (file, rest) = line.split_at(memchr(b':', &line[..line.len().min(200)])?);
        let is_a_log = |ending: &[u8]| {
            memmem::find(file, ending).is_some_and(|at| {
                matches!(file[at + ending.len()..], [] | [b'.' | b'-', b'0'..=b'9' | b'g', ..])
            })
        };
        (!file.iter().any(|byte| b" \t\",".contains(byte))
            && (is_a_log(b".log") || is_a_log(b"_log")))
        .then_some(())?;
        let numbered = split_at_byte(&rest[1..], b':').filter(|(number, rest)| {
            digits(number).is_some() && !rest[..rest.len().min(5)].contains(&b':')
        });
        message.set(b"", numbered.map_or(&rest[1..], |parts| parts.1));
        Some(Likeness::Likely)
    },
};

/// A logger's own words in front of a JSON object: `2024/03/01 10:00:00 INFO {"uri": ...}`, `@cee: {...}`.
pub(super) const WORDS: Wrapper = Wrapper {
    name: "the words before each JSON object",
    peel: |line, message| {
        line.trim_ascii_end().ends_with(b"}").then_some(())?;
        let (words, object) = line.split_at(memchr(b'{', line)?);
        let opens = object[1..].trim_ascii_start().starts_with(b"\"");
        (opens && matches!(words, [.., b' ' | b'\t' | b':'])).then_some(())?;
        let ends = words.iter().enumerate().filter(|(_, byte)| byte.is_ascii_whitespace());
        let starts = ends.take(2).map(|(end, _)| &words[..end]);
        message.set(starts.filter(|time| is_moment(time)).last().unwrap_or_default(), object);
        Some(Likeness::Likely)
    },
};

/// The `2024-03-01T00:00:00...` that starts `line`, and what follows its space.
#[inline]
pub(super) fn after_iso_time(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let [b'1' | b'2', _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', ..] = line else {
        return None;
    };
    let length =
        line.iter().take_while(|byte| byte.is_ascii_digit() || b"-:T.+Z".contains(byte)).count();
    let (time, rest) = line.split_at(length);
    Some((time, if rest.is_empty() { rest } else { rest.strip_prefix(b" ")? }))
}

fn after_colours(mut text: &[u8]) -> &[u8] {
    while let Some(code) = text.strip_prefix(b"\x1b[") {
        let length = code.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b';').count();
        text = code.get(length + 1..).unwrap_or_default();
    }
    text
}
