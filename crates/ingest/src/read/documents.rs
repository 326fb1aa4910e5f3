//! A JSON document of many records, turned into one record a line as it is read.

use std::io::{self, Read};

use super::stream::{Rewriter, Stream};
use crate::error::IngestError;
use crate::parts::Head;

/// What the list of records is called within an object, as in Azure's `{"records": [...]}`.
const LISTS: [&str; 10] =
    ["records", "entries", "events", "logs", "data", "items", "results", "result", "rows", "value"];
const MAX_NAME_BYTES: usize = 16;

/// Where a document's records are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Array,
    Envelope,
    /// They follow each other, each over many lines.
    Spread,
}

/// Makes `stream` one record a line if it is a document, and then gives its new head.
pub(super) fn flatten(stream: &mut Stream, head: &Head) -> Result<Option<Head>, IngestError> {
    let Some(shape) = shape(head) else { return Ok(None) };
    stream.rewrite(Flattener::new(shape));
    stream.head().map(Some)
}

fn shape(head: &Head) -> Option<Shape> {
    let (&first, rest) = head.bytes.trim_ascii_start().split_first()?;
    let opens_a_record = |text: &[u8]| {
        let inner = text.trim_ascii_start().strip_prefix(b"{");
        inner.is_some_and(|inner| inner.trim_ascii_start().starts_with(b"\""))
    };
    match first {
        b'[' => (opens_a_record(rest) || rest.trim_ascii() == b"]").then_some(Shape::Array),
        b'{' => {
            let (mut trial, mut lines) = (Flattener::new(Shape::Envelope), Vec::new());
            trial.take(&head.bytes, &mut lines);
            // A record of an ordinary log may have a list of such a name too.
            let is_envelope = trial.list_leads || trial.documents == 1 && trial.commas > 0;
            let spread = head.lines().next().is_some_and(|line| line.trim_ascii() == b"{");
            (is_envelope && opens_a_record(&lines))
                .then_some(Shape::Envelope)
                .or(spread.then_some(Shape::Spread))
        }
        _ => None,
    }
}

struct Flattener {
    shape: Shape,
    depth: usize,
    /// The depth within the list of records, while in it.
    list_depth: Option<usize>,
    in_string: bool,
    escaped: bool,
    /// The last string of the envelope itself, and how many it has had.
    name: Vec<u8>,
    names: usize,
    /// The list was the first field of an envelope.
    list_leads: bool,
    documents: usize,
    commas: usize,
}

impl Flattener {
    fn new(shape: Shape) -> Self {
        Self {
            shape,
            depth: 0,
            list_depth: (shape == Shape::Spread).then_some(0),
            in_string: false,
            escaped: false,
            name: Vec::new(),
            names: 0,
            list_leads: false,
            documents: 0,
            commas: 0,
        }
    }

    fn take(&mut self, bytes: &[u8], lines: &mut Vec<u8>) {
        for &byte in bytes {
            let kept = if self.in_string {
                Some(self.within_string(byte))
            } else {
                self.between_strings(byte)
            };
            // Outside all brackets nothing belongs, so it is passed on as a malformed record.
            lines.extend(
                kept.filter(|_| {
                    self.list_depth.is_some() || self.depth == 0 || kept == Some(b'\n')
                }),
            );
        }
    }

    fn within_string(&mut self, byte: u8) -> u8 {
        self.in_string = self.escaped || byte != b'"';
        self.escaped = !self.escaped && byte == b'\\';
        if self.depth == 1 && self.in_string && self.name.len() < MAX_NAME_BYTES {
            self.name.push(byte);
        }
        if byte == b'\n' { b' ' } else { byte }
    }

    fn between_strings(&mut self, byte: u8) -> Option<u8> {
        let between_records = self.list_depth == Some(self.depth);
        match byte {
            b'\n' | b'\r' | b' ' | b'\t' => return None,
            b'"' => {
                self.in_string = true;
                self.names += 1;
                self.name.clear();
            }
            b',' if between_records => {
                self.commas += 1;
                return (self.shape != Shape::Spread).then_some(b'\n');
            }
            b'[' if self.list_depth.is_none() && self.opens_the_list() => {
                self.depth += 1;
                self.list_depth = Some(self.depth);
                self.list_leads |= self.names == 1;
                return None;
            }
            b']' if between_records && self.depth > 0 => {
                (self.depth, self.list_depth) = (self.depth - 1, None);
                return Some(b'\n');
            }
            b'{' | b'[' => {
                self.documents += usize::from(self.depth == 0);
                self.depth += 1;
            }
            b'}' | b']' => {
                self.depth = self.depth.saturating_sub(1);
                if self.depth == 0 && self.shape != Shape::Spread {
                    return None;
                }
            }
            _ => {}
        }
        Some(byte)
    }

    fn opens_the_list(&self) -> bool {
        let is_named = || LISTS.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(&self.name));
        if self.shape == Shape::Array { self.depth == 0 } else { self.depth == 1 && is_named() }
    }
}

impl Rewriter for Flattener {
    fn rewrite(&mut self, source: &mut dyn io::BufRead, lines: &mut Vec<u8>) -> io::Result<bool> {
        let mut bytes = Vec::new();
        source.take(1 << 16).read_to_end(&mut bytes)?;
        if bytes.is_empty() && self.depth > 0 {
            return Err(io::Error::other("its JSON does not end"));
        }
        for piece in bytes.split_inclusive(|&byte| byte == b'}') {
            self.take(piece, lines);
            lines.extend(
                (self.shape == Shape::Spread && self.depth == 0 && piece.ends_with(b"}"))
                    .then_some(b'\n'),
            );
        }
        Ok(!bytes.is_empty())
    }
}
