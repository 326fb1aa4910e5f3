//! Fields of machine-written records.

use std::ops::RangeInclusive;

use super::{Framing, Head, Records};
use crate::error::{Fault, Refusal};
use crate::value::digits;

/// The words of `line`, between runs of spaces or tabs.
#[inline]
pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|&byte| byte == b' ' || byte == b'\t').filter(|word| !word.is_empty())
}

/// The first lines as numbers, if the first and most others are `widths` whole numbers.
pub(crate) fn rows_of_numbers(head: &Head, widths: RangeInclusive<usize>) -> Option<Vec<Vec<u64>>> {
    let numbers = |line| {
        words(line)
            .map(digits)
            .collect::<Option<Vec<u64>>>()
            .filter(|row| widths.contains(&row.len()))
    };
    let lines: Vec<Option<Vec<u64>>> = head.lines().take(500).map(numbers).collect();
    let mostly = lines.first()?.is_some() && lines.iter().flatten().count() * 2 >= lines.len();
    mostly.then(|| lines.into_iter().flatten().collect())
}

/// The fields of `line` between `delimiter`s, trimmed.
#[inline]
pub(crate) fn cells(line: &[u8], delimiter: u8) -> impl DoubleEndedIterator<Item = &[u8]> {
    line.split(move |&byte| byte == delimiter).map(<[u8]>::trim_ascii)
}

/// The first `N` of `fields`.
#[inline]
pub(crate) fn first<'a, const N: usize>(
    mut fields: impl Iterator<Item = &'a [u8]>,
) -> Result<[&'a [u8]; N], Fault> {
    let mut taken = [&[][..]; N];
    for (found, slot) in taken.iter_mut().enumerate() {
        *slot = fields.next().ok_or_else(|| format!("it has {found} of the {N} fields needed"))?;
    }
    Ok(taken)
}

/// What comes before and after the first `byte`.
#[inline]
pub(crate) fn split_at_byte(text: &[u8], byte: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(byte, text).map(|at| (&text[..at], &text[at + 1..]))
}

/// The `N` bytes of a binary record at `offset`.
#[inline]
pub(crate) fn bytes_at<const N: usize>(record: &[u8], offset: usize) -> [u8; N] {
    record.get(offset..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
}

#[inline]
pub(crate) fn u32_at(record: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(bytes_at(record, offset))
}

#[inline]
pub(crate) fn u64_at(record: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(bytes_at(record, offset))
}

/// Picks `N` columns of a row by the names in a header.
#[derive(Debug, Clone)]
pub(crate) struct Picker<const N: usize> {
    /// By column: which of the `N` it is.
    slots: Vec<Option<usize>>,
}

impl<const N: usize> Picker<N> {
    pub fn new<'a>(header: impl Iterator<Item = &'a [u8]>, names: [&str; N]) -> Self {
        let slot = |column: &[u8]| {
            names.iter().position(|name| name.as_bytes().eq_ignore_ascii_case(column))
        };
        Self { slots: header.map(slot).collect() }
    }

    pub fn has(&self, slot: usize) -> bool {
        self.slots.contains(&Some(slot))
    }

    /// The picked fields, each empty if the header lacks it, and how many fields there were.
    #[inline]
    pub fn pick_some<'a>(&self, fields: impl Iterator<Item = &'a [u8]>) -> ([&'a [u8]; N], usize) {
        let (mut picked, mut count) = ([&[][..]; N], 0);
        for field in fields {
            if let Some(&Some(slot)) = self.slots.get(count) {
                picked[slot] = field;
            }
            count += 1;
        }
        (picked, count)
    }

    /// The picked fields of a row that must be as long as the header.
    #[inline]
    pub fn pick<'a>(&self, fields: impl Iterator<Item = &'a [u8]>) -> Result<[&'a [u8]; N], Fault> {
        let (picked, count) = self.pick_some(fields);
        if count == self.slots.len() {
            Ok(picked)
        } else {
            Err(wrong_width(count, self.slots.len()))
        }
    }
}

#[cold]
pub(crate) fn wrong_width(found: usize, expected: usize) -> Fault {
    format!("it has {found} field{}, not {expected}", if found == 1 { "" } else { "s" })
}

/// The header line of a format that starts with one, which the first `required` of `names` must be in.
pub(crate) fn header<const N: usize>(
    head: &Head,
    delimiter: u8,
    names: [&str; N],
    required: usize,
) -> Result<(Vec<u8>, Picker<N>), Refusal> {
    let mut lines = Records::new(head.whole_lines(), Framing::Lines, 1);
    let (_, line) = lines.next().ok_or(Refusal::Empty)?;
    let picker = Picker::new(cells(line, delimiter), names);
    match (0..required).find(|&slot| !picker.has(slot)) {
        Some(slot) => Err(format!("its header has no column `{}`", names[slot]).into()),
        None => Ok((line.to_vec(), picker)),
    }
}

/// Puts `text` in `plain` with each `%3A` as its byte.
pub(crate) fn percent_decoded(mut text: &[u8], plain: &mut Vec<u8>) {
    plain.clear();
    while let [byte, rest @ ..] = text {
        let hex = || u8::from_str_radix(str::from_utf8(rest.get(..2)?).ok()?, 16).ok();
        let escaped = if *byte == b'%' { hex() } else { None };
        plain.push(escaped.unwrap_or(*byte));
        text = &rest[if escaped.is_some() { 2 } else { 0 }..];
    }
}
