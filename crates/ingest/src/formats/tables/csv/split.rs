use crate::error::Fault;
use crate::value::as_utf8;

/// Splits records into fields, with no allocation once its buffers have grown.
#[derive(Clone)]
pub(super) struct Splitter {
    delimiter: u8,
    /// Where each field ends. The next starts one byte later.
    ends: Vec<usize>,
    unquoted: Vec<u8>,
}

pub(super) struct Fields<'a> {
    text: &'a [u8],
    ends: &'a [usize],
    trimmed: bool,
}

impl<'a> Fields<'a> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, at: usize) -> &'a [u8] {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
        let field = &self.text[start..self.ends[at]];
        if self.trimmed { field } else { field.trim_ascii() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// The number of fields up to the last that is not empty.
    pub fn filled(&self) -> usize {
        (0..self.len()).rfind(|&at| !self.get(at).is_empty()).map_or(0, |at| at + 1)
    }

    /// Whether there are `width` fields, and nothing in any others.
    pub fn fit(&self, width: usize) -> bool {
        self.len() >= width && self.filled() <= width
    }
}

const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;

/// The high bit of each byte of `word` that equals `byte`.
#[inline]
fn matching(word: u64, byte: u8) -> u64 {
    let difference = word ^ (u64::from(byte) * 0x0101_0101_0101_0101);
    !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS)
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, ends: Vec::new(), unquoted: Vec::new() }
    }

    #[inline]
    pub fn split<'a>(&'a mut self, line: &'a [u8]) -> Result<Fields<'a>, Fault> {
        if self.delimiter != b' ' && self.split_plain(line) {
            return Ok(Fields { text: line, ends: &self.ends, trimmed: false });
        }
        self.split_quoted(&as_utf8(line))?;
        Ok(Fields { text: &self.unquoted, ends: &self.ends, trimmed: true })
    }

    /// Finds delimiters eight bytes at a time, and says whether the line is ASCII with no quote.
    #[inline]
    fn split_plain(&mut self, line: &[u8]) -> bool {
        self.ends.clear();
        let mut unusual = 0;
        let mut scan = |start: usize, word: u64| {
            unusual |= matching(word, b'"') | (word & !LOW_BITS);
            let mut delimiters = matching(word, self.delimiter);
            while delimiters != 0 {
                self.ends.push(start + delimiters.trailing_zeros() as usize / 8);
                delimiters &= delimiters - 1;
            }
        };
        let (words, tail) = line.as_chunks::<8>();
        for (index, word) in words.iter().enumerate() {
            scan(8 * index, u64::from_le_bytes(*word));
        }
        let last = match line.last_chunk() {
            Some(last) => u64::from_le_bytes(*last).unbounded_shr(64 - 8 * tail.len() as u32),
            None => tail.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        scan(8 * words.len(), last);
        self.ends.push(line.len());
        unusual == 0
    }

    fn split_quoted(&mut self, line: &[u8]) -> Result<(), Fault> {
        self.ends.clear();
        self.unquoted.clear();
        let delimiter = self.delimiter;
        let spaces = |text: &[u8]| text.iter().take_while(|&&byte| byte == b' ').count();
        let mut rest = if delimiter == b' ' { line.trim_ascii() } else { line };
        loop {
            rest = &rest[spaces(rest)..];
            // Excel keeps the zeros of ="007".
            let quoted = rest.strip_prefix(b"\"").or_else(|| rest.strip_prefix(b"=\""));
            if let Some(quoted) = quoted {
                rest = self.unquote(quoted)?;
            }
            let (field, next) =
                rest.split_at(memchr::memchr(delimiter, rest).unwrap_or(rest.len()));
            if quoted.is_some() && !field.trim_ascii().is_empty() {
                return Err("text follows a closing quote; a quote inside a field is written \"\""
                    .to_owned());
            }
            self.unquoted.extend_from_slice(trim(field));
            self.ends.push(self.unquoted.len());
            self.unquoted.push(delimiter);
            let Some(next) = next.get(1..) else { return Ok(()) };
            rest = next;
        }
    }

    /// Copies a field up to its closing quote, and gives what follows.
    fn unquote<'a>(&mut self, mut rest: &'a [u8]) -> Result<&'a [u8], Fault> {
        loop {
            let at = memchr::memchr2(b'"', b'\r', rest).ok_or("a quote is not closed")?;
            self.unquoted.extend_from_slice(&rest[..at]);
            rest = match &rest[at..] {
                [b'"', b'"', after @ ..] => {
                    self.unquoted.push(b'"');
                    after
                }
                [b'"', after @ ..] => return Ok(after),
                // A line break in a field is the same in CRLF and LF files.
                [_, after @ ..] => {
                    self.unquoted.extend((after.first() != Some(&b'\n')).then_some(b'\r'));
                    after
                }
                [] => rest,
            };
        }
    }
}

/// Pasted cells often carry no-break spaces as well as plain ones.
fn trim(field: &[u8]) -> &[u8] {
    match field.is_ascii() {
        true => field.trim_ascii(),
        false => str::from_utf8(field).map_or(field, |text| text.trim().as_bytes()),
    }
}
