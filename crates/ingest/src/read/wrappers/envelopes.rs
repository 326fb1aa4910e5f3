//! Wrappers that are JSON, with the line as one of their strings.

use super::message::{Likeness, Message, Wrapper};
use crate::parts::json::{self, Value};
use crate::value::digits;

/// Docker cuts a longer line into messages of this length.
const DOCKER_PIECE_BYTES: usize = 16 << 10;

/// `{"log":"line\n","stream":"stdout","time":"..."}`
pub(super) const DOCKER: Wrapper = Wrapper {
    name: "Docker's json-file",
    peel: |line, message| {
        let stream = open(line, &["log"], &["time"], message)?;
        message.is_partial =
            !message.text.ends_with(b"\n") && message.text.len() >= DOCKER_PIECE_BYTES;
        message.on_stderr = stream == b"stderr";
        Some(Likeness::sure_if(!stream.is_empty()))
    },
};

/// `journalctl -o json`
pub(super) const JOURNALD: Wrapper = Wrapper {
    name: "journald's JSON",
    peel: |line, message| {
        open(line, &["MESSAGE"], &["__REALTIME_TIMESTAMP"], message)?;
        Some(Likeness::sure_if(!message.time.is_empty()))
    },
};

/// What Filebeat, Vector, Loki, CloudWatch and Cloud Logging export.
pub(super) const SHIPPER: Wrapper = Wrapper {
    name: "a log shipper's JSON",
    peel: |line, message| {
        open(
            line,
            &["message", "@message", "textPayload", "line"],
            &["@timestamp", "timestamp", "time"],
            message,
        )?;
        Some(Likeness::Likely)
    },
};

/// Takes the text and the time from the fields of these names, and gives that of `stream`.
#[inline]
fn open<'a>(
    line: &'a [u8],
    texts: &[&str],
    times: &[&str],
    message: &mut Message,
) -> Option<&'a [u8]> {
    line.starts_with(b"{").then_some(())?;
    let (mut found, mut stream) = (false, &[][..]);
    let Message { text, time, path, .. } = message;
    let is = |names: &[&str], path: &[u8]| names.iter().any(|name| name.as_bytes() == path);
    let visit = |path: &[u8], value: Value<'a>| match value {
        Value::String(name) if path == b"stream" => stream = name,
        // journald gives a message that is not UTF-8 as a list of bytes.
        Value::Bare(byte) if path == b"MESSAGE" && is(texts, path) => {
            text.extend(digits(byte).and_then(|byte| u8::try_from(byte).ok()));
            found = true;
        }
        Value::String(_) if !found && is(texts, path) => {
            value.append_to(text);
            found = true;
        }
        _ if time.is_empty() && is(times, path) => value.append_to(time),
        _ => {}
    };
    json::walk(line, path, visit).ok()?;
    found.then_some(stream)
}
