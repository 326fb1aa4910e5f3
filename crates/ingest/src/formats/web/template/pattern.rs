//! A line's layout as text and fields in turn, and how a line is held against it.

use std::ops::Range;

use crate::error::{Fault, quoted};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Piece {
    Text(Vec<u8>),
    /// A field's name, and how many spaces each of its values has.
    Field(String, usize),
}

/// How a field's end is told from a space within it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Spaces {
    Exactly(usize),
    /// `a, b` and `a : b` are one value.
    List,
    /// It has any number, and leaves this many for the rest of the line.
    AllBut(usize),
}

/// Fields with no text between them, and the text after them.
#[derive(Debug, Clone)]
struct Run {
    /// For each field but the first, the byte that it starts with.
    starts: Vec<u8>,
    spaces: Spaces,
    text: Vec<u8>,
    is_last: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Pattern {
    pub names: Vec<String>,
    opening: Vec<u8>,
    runs: Vec<Run>,
}

impl Pattern {
    pub fn new(pieces: &[Piece]) -> Self {
        let mut pattern = Self { names: Vec::new(), opening: Vec::new(), runs: Vec::new() };
        let spaces_in = |piece: &Piece| match piece {
            Piece::Text(text) => text.iter().filter(|&&byte| byte == b' ').count(),
            Piece::Field(_, spaces) => *spaces,
        };
        for (at, piece) in pieces.iter().enumerate() {
            match (piece, pattern.runs.last_mut()) {
                (Piece::Text(text), Some(run)) => run.text.extend(text),
                (Piece::Text(text), None) => pattern.opening.extend(text),
                (Piece::Field(name, _), Some(run)) if run.text.is_empty() => {
                    run.starts.push(if name.contains("args") || name.contains("query") {
                        b'?'
                    } else {
                        b'/'
                    });
                }
                (Piece::Field(name, spaces), _) => {
                    let spaces = match spaces {
                        _ if name.ends_with("agent") => {
                            Spaces::AllBut(pieces[at + 1..].iter().map(spaces_in).sum())
                        }
                        0 if name.starts_with("upstream")
                            || name.contains("forwarded")
                            || name.ends_with("x_cache") =>
                        {
                            Spaces::List
                        }
                        spaces => Spaces::Exactly(*spaces),
                    };
                    pattern.runs.push(Run {
                        starts: Vec::new(),
                        spaces,
                        text: Vec::new(),
                        is_last: false,
                    });
                }
            }
            if let Piece::Field(name, _) = piece {
                pattern.names.push(name.clone());
            }
        }
        pattern.runs.last_mut().into_iter().for_each(|run| run.is_last = true);
        pattern
    }

    /// Puts where each field of `line` is in `fields`. The line may go on after the pattern.
    #[inline]
    pub fn split(&self, line: &[u8], fields: &mut Vec<Range<usize>>) -> Result<(), Fault> {
        fields.clear();
        if !line.starts_with(&self.opening) {
            return Err(format!("it does not start with {}", quoted(&self.opening)));
        }
        let mut at = self.opening.len();
        for run in &self.runs {
            let Some(length) = run.length(&line[at..]) else {
                let name = hitmiss_spec::printable(&self.names[fields.len() + run.starts.len()]);
                return Err(format!("no {} follows its {name}", quoted(&run.text)));
            };
            let end = at + length;
            for (index, &start) in run.starts.iter().enumerate() {
                // `$is_args` is the question mark alone.
                let after_a_mark = index > 0 && start == b'?' && run.starts[index - 1] == b'?';
                let next = match after_a_mark {
                    true => end.min(at + 1),
                    false => memchr::memchr(start, &line[at..end]).map_or(end, |found| at + found),
                };
                fields.push(at..next);
                at = next;
            }
            fields.push(at..end);
            at = line.len().min(end + run.text.len());
        }
        Ok(())
    }
}

impl Run {
    /// The length of its fields at the start of `rest`.
    #[inline]
    fn length(&self, rest: &[u8]) -> Option<usize> {
        let Some(&first) = self.text.first() else {
            let is_word = self.spaces == Spaces::Exactly(0);
            return Some(
                memchr::memchr2(b' ', b'\t', rest).filter(|_| is_word).unwrap_or(rest.len()),
            );
        };
        let mut ends = memchr::memchr_iter(first, rest).filter(|&at| {
            // Trailing spaces may have been trimmed.
            rest[at..].starts_with(&self.text) || rest[at..] == *self.text.trim_ascii_end()
        });
        let found = match (first, self.spaces) {
            (b'"', _) => ends.find(|&at| {
                rest[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0
            }),
            (b' ', Spaces::List) => ends.find(|&at| {
                !rest[..at].ends_with(b",")
                    && !rest[..at].ends_with(b" :")
                    && !rest[at..].starts_with(b" : ")
            }),
            (b' ', Spaces::AllBut(left @ 1..)) if self.text == b" " => {
                memchr::memrchr_iter(b' ', rest).nth(left - 1)
            }
            (_, Spaces::Exactly(spaces @ 1..))
                if !rest.starts_with(b"- ")
                    && (first == b' ' || first == b':' || first == b'/') =>
            {
                let last_space = memchr::memchr_iter(b' ', rest).nth(spaces - 1)?;
                ends.find(|&at| at > last_space)
            }
            _ => ends.next(),
        };
        found.or_else(|| {
            self.text.trim_ascii().is_empty().then_some(rest.len()).filter(|_| self.is_last)
        })
    }
}
