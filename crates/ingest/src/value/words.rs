use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use hitmiss_trace::Op;

/// `line` itself if it is UTF-8, or else read as Windows-1252.
#[inline]
pub(crate) fn as_utf8(line: &[u8]) -> Cow<'_, [u8]> {
    if line.is_ascii() || str::from_utf8(line).is_ok() {
        return Cow::Borrowed(line);
    }
    Cow::Owned(WINDOWS_1252.decode_without_bom_handling(line).0.into_owned().into_bytes())
}

/// `word` in lower case, if it fits `buffer`.
#[inline]
pub(crate) fn lowercase<'a>(word: &[u8], buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let lower = buffer.get_mut(..word.len())?;
    lower.iter_mut().zip(word).for_each(|(lower, byte)| *lower = byte.to_ascii_lowercase());
    Some(lower)
}

/// Whether a field that should hold a number or a keyword says that there is none.
#[inline]
pub(crate) fn is_absent(text: &[u8]) -> bool {
    text.len() <= 4
        && matches!(
            lowercase(text, &mut [0; 4]),
            Some(b"" | b"-" | b"na" | b"n/a" | b"#n/a" | b"nan" | b"null" | b"none" | b"\\n")
        )
}

/// What the word in an operation column asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Do(Op),
    Skip(&'static str),
}

/// Reads the operation names of traces, key-value stores, disks and HTTP.
#[inline]
pub(crate) fn action(word: &[u8]) -> Option<Action> {
    Some(Action::Do(match lowercase(word, &mut [0; 16])? {
        b"read" | b"r" | b"get" | b"gets" | b"get_lease" | b"28" => Op::Read,
        b"write" | b"w" | b"set" | b"put" | b"add" | b"replace" | b"cas" | b"append"
        | b"prepend" | b"incr" | b"decr" | b"update" | b"insert" | b"set_lease" | b"2a" => {
            Op::Write
        }
        b"delete" | b"del" | b"remove" | b"purge" => Op::Delete,
        b"expire" => Op::Expire,
        b"join" => Op::Join,
        b"leave" => Op::Leave,
        b"head" => return Some(Action::Skip("HEAD request")),
        b"post" => return Some(Action::Skip("POST request")),
        b"options" | b"connect" | b"patch" | b"trace" => return Some(Action::Skip("other method")),
        &[high, low] => scsi_op(u16::from_str_radix(str::from_utf8(&[high, low]).ok()?, 16).ok()?)?,
        _ => return None,
    }))
}

/// The SCSI commands that move data.
pub(crate) fn scsi_op(opcode: u16) -> Option<Op> {
    match opcode {
        0x08 | 0x28 | 0x88 | 0xA8 => Some(Op::Read),
        0x0A | 0x2A | 0x2E | 0x8A | 0x8E | 0xAA | 0xAE => Some(Op::Write),
        _ => None,
    }
}
