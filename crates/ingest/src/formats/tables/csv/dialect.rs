//! Finds a file's delimiter and header from its first lines.

use super::split::Splitter;
use crate::Options;
use crate::error::Refusal;
use crate::parts::{Framing, Head, Records};
use crate::role::{Role, plain_name};
use crate::table::Column;
use crate::value::is_number_or_date;

/// Earlier ones win ties: a file with semicolons may have a decimal comma in every row.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The header is among this many lines.
const HEADER_LINES: usize = 30;
const VOTING_LINES: usize = 200;
const SAMPLE_CELLS: usize = 50_000;
const MAX_COLUMNS: usize = 16_384;

pub(super) struct Dialect {
    pub delimiter: u8,
    /// The fields in a row.
    pub width: usize,
    pub header: Option<Vec<u8>>,
    /// Whether the header has names that mean something here.
    pub known_header: bool,
    /// The header's line, if there is text above it.
    pub titles_end: Option<u64>,
    /// The byte at which the rows start.
    pub start: usize,
    pub columns: Vec<Column>,
    /// The lines that the sample was taken from, good or bad.
    pub rows: usize,
}

/// A line split by one delimiter.
struct Line<'a> {
    number: u64,
    text: &'a [u8],
    /// The bytes of the head that follow it.
    remaining: usize,
    fields: Vec<Vec<u8>>,
    filled: usize,
}

impl Line<'_> {
    fn is_wordy(&self) -> bool {
        !self.fields.iter().any(|field| is_number_or_date(field))
    }

    fn fits(&self, width: usize) -> bool {
        self.fields.len() >= width && self.filled <= width
    }
}

fn lines(bytes: &[u8], delimiter: u8) -> impl Iterator<Item = Line<'_>> {
    let mut records = Records::new(bytes, Framing::Quoted(delimiter), 1);
    let mut splitter = Splitter::new(delimiter);
    let all = std::iter::from_fn(move || {
        let (number, text) = records.next()?;
        let (fields, filled) = splitter.split(text).map_or((Vec::new(), 1), |fields| {
            (fields.iter().take(MAX_COLUMNS + 1).map(<[u8]>::to_vec).collect(), fields.filled())
        });
        Some(Line { number, text, remaining: records.rest.len(), fields, filled })
    });
    all.filter(|line| line.filled > 0 && excel_delimiter(line.text).is_none())
}

/// Excel takes a first line of `sep=;` as naming the delimiter.
fn excel_delimiter(line: &[u8]) -> Option<u8> {
    match line {
        [b's', b'e', b'p', b'=', delimiter]
            if delimiter.is_ascii() && !b"\"\0".contains(delimiter) =>
        {
            Some(*delimiter)
        }
        _ => None,
    }
}

impl Dialect {
    pub fn of(head: &Head, options: &Options) -> Result<Self, Refusal> {
        let bytes = head.whole_lines();
        let given = options.delimiter.or_else(|| head.lines().next().and_then(excel_delimiter));
        let delimiters = given.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let splits: Vec<(u8, Vec<Line>)> = (delimiters.iter())
            .map(|&delimiter| (delimiter, lines(bytes, delimiter).take(VOTING_LINES).collect()))
            .collect();
        let named = (splits.iter().rev().filter(|_| options.header != Some(false)))
            .filter_map(|split| Some((split, known_header(&split.1, split.0, options)?)))
            .max_by_key(|(_, (merit, _))| *merit);
        let (delimiter, header_at, width) = match named {
            Some(((delimiter, lines), (_, at))) => {
                // One column has no delimiter to go by, but its values may hold spaces.
                let width = lines[at].filled;
                (
                    if lines[at].fields.len() == 1 { given.unwrap_or(b',') } else { *delimiter },
                    Some(at),
                    width,
                )
            }
            None => unnamed_shape(&splits, given, options),
        };
        if width > MAX_COLUMNS {
            return Err("it has more columns than the limit of 16,384".into());
        }

        let mut lines = lines(bytes, delimiter);
        let header = header_at.and_then(|at| lines.nth(at));
        let name = |at: usize| {
            let name = header.as_ref().and_then(|header| header.fields.get(at));
            name.map_or_else(String::new, |name| String::from_utf8_lossy(name).trim().to_owned())
        };
        let mut columns: Vec<Column> =
            (0..width).map(|at| Column { name: name(at), ..Column::default() }).collect();
        let mut rows = 0;
        for line in lines.take(SAMPLE_CELLS / width.max(1)) {
            rows += 1;
            if line.fits(width) {
                columns
                    .iter_mut()
                    .zip(line.fields)
                    .for_each(|(column, field)| column.sample.push(field));
            }
        }
        let mut preamble = Records::new(bytes, Framing::Lines, 1);
        let after_sep = preamble
            .next()
            .and_then(|(_, line)| excel_delimiter(line))
            .map(|_| preamble.rest.len());
        let remaining = header.as_ref().map(|header| header.remaining).or(after_sep);
        Ok(Self {
            delimiter,
            width,
            known_header: named.is_some(),
            titles_end: header.as_ref().map(|header| header.number).filter(|_| header_at > Some(0)),
            start: remaining.map_or(0, |remaining| bytes.len() - remaining),
            header: header.map(|header| header.text.to_vec()),
            columns,
            rows,
        })
    }
}

/// How good a header is: whether rows of its width follow, and how many of its names are known.
type Merit = (bool, usize, usize);

/// The merit and position of the line that looks most like a header with known names.
fn known_header(lines: &[Line], delimiter: u8, options: &Options) -> Option<(Merit, usize)> {
    let mapped = options.map.iter().flat_map(|(_, names)| names.split('+'));
    let mapped: Vec<String> =
        mapped.filter(|name| name.parse::<usize>().is_err()).map(plain_name).collect();
    let merit = |at: usize| {
        let line = &lines[at];
        let names = line.fields.iter().take(200).filter(|name| (1..100).contains(&name.len()));
        let names: Vec<String> =
            names.map(|name| plain_name(&String::from_utf8_lossy(name))).collect();
        let is_mapped = |name: &String| !name.is_empty() && mapped.contains(name);
        let is_key = |name: &String| is_mapped(name) || Role::Key.rank(name).is_some();
        let is_known =
            |name: &&String| is_mapped(name) || Role::all().any(|role| role.rank(name).is_some());
        let known = names.iter().filter(is_known).count();
        let following = &lines[at + 1..lines.len().min(at + 21)];
        let followed = following.is_empty() || following.iter().any(|row| row.fits(line.filled));
        // A single known word may be a value, so what is above it must not look like rows.
        let is_title = |above: &Line| match line.filled {
            1 => {
                above.text.contains(&b' ')
                    && !above.text.iter().any(|byte| b"\t;|".contains(byte))
                    && above.is_wordy()
            }
            width => above.filled != width,
        };
        let plausible = (known >= 2
            && (line.is_wordy() || at == 0 && names.iter().any(|name| name == "key")))
            || (names.iter().any(is_key) && line.is_wordy() && lines[..at].iter().all(is_title));
        // In prose, known words stand among many others.
        let prose = delimiter == b' ' && (known * 2 < line.filled || !followed);
        let comment = line.text.starts_with(b"#") && !followed;
        (plausible && !prose && !comment).then_some(((followed, known, line.filled), at))
    };
    (0..lines.len().min(HEADER_LINES)).rev().filter_map(merit).max_by_key(|(merit, _)| *merit)
}

/// With no known names: the first delimiter that gives most lines one width, and as the header a
/// line of words above a column of numbers.
fn unnamed_shape(
    splits: &[(u8, Vec<Line>)],
    given: Option<u8>,
    options: &Options,
) -> (u8, Option<usize>, usize) {
    let usual_width = |lines: &[Line]| {
        let share = |width| lines.iter().filter(|line| line.fields.len() == width).count();
        let length = lines
            .iter()
            .map(|line| line.fields.len())
            .max_by_key(|&length| (share(length), length))?;
        let width = lines
            .iter()
            .filter(|line| line.fields.len() == length)
            .map(|line| line.filled)
            .max()?;
        (length > 1 && (share(length) * 3 >= lines.len() * 2 || given.is_some())).then_some(width)
    };
    let found =
        splits.iter().find_map(|(delimiter, lines)| Some((*delimiter, lines, usual_width(lines)?)));
    let Some((delimiter, lines, width)) = found else {
        return (given.unwrap_or(b','), options.header.unwrap_or(false).then_some(0), 1);
    };
    let first = lines.iter().take(HEADER_LINES).position(|line| line.filled == width).unwrap_or(0);
    let (above, rows) = (&lines[first], &lines[first + 1..]);
    let numeric = |at: usize| {
        let is_numeric =
            |row: &&Line| row.fields.get(at).is_some_and(|field| is_number_or_date(field));
        rows.iter().filter(is_numeric).count() * 2 > rows.len()
    };
    let has_header = options.header.unwrap_or_else(|| above.is_wordy() && (0..width).any(numeric));
    (delimiter, has_header.then_some(first), width)
}
