//! A scanner for one JSON object a line. Unlike a strict parser it accepts what nginx writes:
//! strings that are not UTF-8, `\xHH` escapes, an empty variable for a number, and a comma too many.

use crate::error::Fault;

const MAX_DEPTH: usize = 64;
const MAX_PATH_BYTES: usize = 1024;

/// A string with its escapes still in it, or the text of a number or a keyword.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Value<'a> {
    String(&'a [u8]),
    Bare(&'a [u8]),
}

/// Calls `visit` with the dotted path of each value in `line`. Array items share the array's path.
#[inline]
pub(crate) fn walk<'a>(
    line: &'a [u8],
    path: &mut Vec<u8>,
    visit: impl FnMut(&[u8], Value<'a>),
) -> Result<(), Fault> {
    path.clear();
    let mut scanner = Scanner { rest: line, path, visit, limit: None };
    let closed = scanner.peek() == Some(b'{') && scanner.value(0).is_some();
    let whole = closed && matches!(scanner.rest.trim_ascii(), b"" | b",");
    match (whole, scanner.limit, scanner.rest) {
        (true, ..) => Ok(()),
        (_, Some(limit), _) => Err(format!("its JSON is over the limit of {limit}")),
        (_, _, []) => Err("its JSON object does not end on the line".to_owned()),
        (_, _, rest) => {
            Err(format!("it is not a JSON object: see byte {}", line.len() - rest.len() + 1))
        }
    }
}

struct Scanner<'a, 'p, V> {
    rest: &'a [u8],
    path: &'p mut Vec<u8>,
    visit: V,
    limit: Option<&'static str>,
}

impl<'a, V: FnMut(&[u8], Value<'a>)> Scanner<'a, '_, V> {
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        self.rest = self.rest.trim_ascii_start();
        self.rest.first().copied()
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> Option<()> {
        (self.peek()? == byte).then(|| self.rest = &self.rest[1..])
    }

    #[inline]
    fn string(&mut self) -> Option<&'a [u8]> {
        self.eat(b'"')?;
        let mut end = 0;
        loop {
            let Some(next) =
                self.rest.get(end..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest))
            else {
                self.rest = &[];
                return None;
            };
            end += next;
            if self.rest[end] == b'"' {
                let text = &self.rest[..end];
                self.rest = &self.rest[end + 1..];
                return Some(text);
            }
            end += 2;
        }
    }

    fn value(&mut self, depth: usize) -> Option<()> {
        let value = match self.peek()? {
            b'"' => Value::String(self.string()?),
            b'{' => return self.items(depth, b'}'),
            b'[' => return self.items(depth, b']'),
            b',' | b'}' => Value::Bare(b""),
            _ => {
                let bare =
                    |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
                let (text, rest) = self.rest.split_at(self.rest.iter().take_while(bare).count());
                let number = matches!(text, [b'0'..=b'9' | b'-', ..]);
                (number || matches!(text, b"true" | b"false" | b"null" | b"NaN")).then_some(())?;
                self.rest = rest;
                Value::Bare(text)
            }
        };
        (self.visit)(self.path, value);
        Some(())
    }

    fn items(&mut self, depth: usize, close: u8) -> Option<()> {
        if depth == MAX_DEPTH || self.path.len() > MAX_PATH_BYTES {
            self.limit = Some("64 levels and 1 KiB a path");
            return None;
        }
        self.rest = &self.rest[1..];
        let parent = self.path.len();
        let mut more = self.peek()? != close;
        while more {
            if close == b'}' {
                let name = self.string()?;
                self.path.extend_from_slice(if depth > 0 { b"." } else { b"" });
                Value::String(name).append_to(self.path);
                self.eat(b':')?;
            }
            self.value(depth + 1)?;
            self.path.truncate(parent);
            more = self.eat(b',').is_some() && self.peek()? != close;
        }
        self.eat(close)
    }
}

impl Value<'_> {
    /// Appends the text with its escapes undone; nothing for null.
    #[inline]
    pub fn append_to(self, out: &mut Vec<u8>) {
        match self {
            Self::Bare(b"null") => {}
            // A short text is searched sooner in place.
            Self::String(text) if text.len() > 32 || text.contains(&b'\\') => unescape(text, out),
            Self::String(text) | Self::Bare(text) => out.extend_from_slice(text),
        }
    }
}

fn unescape(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(b'\\', text) {
        out.extend_from_slice(&text[..at]);
        text = &text[at..];
        // What is no valid escape stays as it is, so that different keys stay different.
        let length = escape(text, out).unwrap_or_else(|| {
            out.push(b'\\');
            1
        });
        text = &text[length..];
    }
    out.extend_from_slice(text);
}

/// Appends what the escape at the start of `text` stands for, and gives its length.
fn escape(text: &[u8], out: &mut Vec<u8>) -> Option<usize> {
    let hex = |range| u16::from_str_radix(str::from_utf8(text.get(range)?).ok()?, 16).ok();
    let (byte, length) = match *text.get(1)? {
        b'u' => {
            let second = hex(8..12).filter(|_| text[6..].starts_with(b"\\u"));
            let character =
                char::decode_utf16([hex(2..6)?].into_iter().chain(second)).next()?.ok()?;
            out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            return Some(6 * character.len_utf16());
        }
        b'x' => (hex(2..4)? as u8, 4),
        letter => {
            (b"\"\\/\x08\x0c\n\r\t"[b"\"\\/bfnrt".iter().position(|&known| known == letter)?], 2)
        }
    };
    out.push(byte);
    Some(length)
}
