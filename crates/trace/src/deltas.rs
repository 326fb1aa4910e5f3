//! Decodes Parquet's `DELTA_BINARY_PACKED` pages, which hold the columns that every replay reads.
//! Unpacking and adding up in one step is faster than the library, which gets whatever this
//! declines and is the one to report damage.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::errors::ParquetError;

/// Values are read a word at a time, so a word's length must follow them.
const WORD: usize = size_of::<u64>();
/// A wider value could span two words.
const WIDEST: usize = 56;
/// A miniblock holds a multiple of this many values.
const GROUP: usize = 32;

/// A column's type. Sums wrap, so the low bits of a wider sum are right for a narrower type.
pub(crate) trait Integer: Copy {
    fn from_sum(sum: u64) -> Self;
}

impl Integer for u32 {
    #[inline(always)]
    fn from_sum(sum: u64) -> Self {
        sum as u32
    }
}

impl Integer for u64 {
    #[inline(always)]
    fn from_sum(sum: u64) -> Self {
        sum
    }
}

impl Integer for i64 {
    #[inline(always)]
    fn from_sum(sum: u64) -> Self {
        sum.cast_signed()
    }
}

/// The `rows` values of a column that has no nulls.
pub(crate) fn column<T: Integer>(
    pages: impl Iterator<Item = Result<Page, ParquetError>>,
    rows: usize,
) -> Option<Vec<T>> {
    let (mut values, mut done) = (vec![T::from_sum(0); rows + GROUP], 0);
    for page in pages {
        let Ok(Page::DataPage { buf, encoding: Encoding::DELTA_BINARY_PACKED, .. }) = page else {
            return None;
        };
        done += decode_page(&buf, &mut values[done..])?;
    }
    values.truncate(rows);
    (done == rows).then_some(values)
}

/// Gives the number of values, for which `values` must have a [`GROUP`] to spare.
fn decode_page<T: Integer>(mut page: &[u8], values: &mut [T]) -> Option<usize> {
    let mut count = || usize::try_from(varint(&mut page)?).ok();
    let (block, miniblocks, total) = (count()?, count()?, count()?);
    let miniblock = block.checked_div(miniblocks).filter(|length| length % GROUP == 0)?;
    if miniblock == 0 || !(1..=values.len() - GROUP).contains(&total) {
        return None;
    }
    let mut sum = zigzag(&mut page)?;
    values[0] = T::from_sum(sum);
    let mut rest = values[1..][..(total - 1).next_multiple_of(GROUP)].chunks_mut(miniblock);
    while rest.len() > 0 {
        let least = zigzag(&mut page)?;
        // The widths of the miniblocks after the last value mean nothing.
        for (&width, values) in page.split_off(..miniblocks)?.iter().zip(&mut rest) {
            let unpack = Unpackers::<T>::BY_WIDTH.get(usize::from(width))?;
            let length = usize::from(width) * values.len() / 8;
            sum = if page.len() >= length + WORD {
                unpack(page, least, sum, values)
            } else {
                unpack(&[page.get(..length)?, &[0; WORD]].concat(), least, sum, values)
            };
            page = &page[length..];
        }
    }
    Some(total)
}

/// Writes the running sums from `sum` on, and gives the last. Each step is `least` more than what is
/// packed.
fn unpack<const WIDTH: usize, T: Integer>(
    packed: &[u8],
    least: u64,
    mut sum: u64,
    values: &mut [T],
) -> u64 {
    for (index, eight) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let packed = &packed[index * WIDTH..][..WIDTH + WORD];
        for (bit, value) in (0..8).map(|at| at * WIDTH).zip(eight) {
            let word = packed[bit / 8..].first_chunk().copied().map_or(0, u64::from_le_bytes);
            sum = sum.wrapping_add(least.wrapping_add(word >> (bit % 8) & ((1 << WIDTH) - 1)));
            *value = T::from_sum(sum);
        }
    }
    sum
}

struct Unpackers<T>(T);

type Unpack<T> = fn(&[u8], u64, u64, &mut [T]) -> u64;

macro_rules! unpackers {
    ($($width:literal)*) => { [$(unpack::<$width, T>),*] };
}

impl<T: Integer> Unpackers<T> {
    const BY_WIDTH: [Unpack<T>; WIDEST + 1] = unpackers!(
        0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
        33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56
    );
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

fn zigzag(bytes: &mut &[u8]) -> Option<u64> {
    varint(bytes).map(|value| value >> 1 ^ (value & 1).wrapping_neg())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, RecordBatch, UInt32Array, UInt64Array};
    use bytes::Bytes;
    use parquet::arrow::ArrowWriter;
    use parquet::column::page::PageReader;
    use parquet::file::properties::WriterProperties;
    use parquet::file::reader::{FileReader, SerializedFileReader};
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;

    /// As the library writes them, in pages of about 300 values.
    fn pages(values: ArrayRef) -> Box<dyn PageReader> {
        let table = RecordBatch::try_from_iter([("values", values)]).unwrap();
        let properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_encoding(Encoding::DELTA_BINARY_PACKED)
            .set_write_batch_size(100)
            .set_data_page_row_count_limit(300);
        let mut file =
            ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties.build())).unwrap();
        file.write(&table).unwrap();
        let file = SerializedFileReader::new(Bytes::from(file.into_inner().unwrap())).unwrap();
        file.get_row_group(0).unwrap().get_column_page_reader(0).unwrap()
    }

    fn random(count: u64, bits: u32) -> Vec<u64> {
        (0..count).map(|at| xxh3_64(&at.to_le_bytes()).unbounded_shr(64 - bits)).collect()
    }

    #[test]
    fn reads_what_the_library_writes_at_every_width() {
        for (bits, count) in (0..56).flat_map(|bits| [1, 2, 33, 257, 700].map(|n| (bits, n))) {
            let wide = random(count, bits);
            let narrow: Vec<u32> = wide.iter().map(|&value| value as u32).collect();
            let read = column(pages(Arc::new(UInt64Array::from(wide.clone()))), wide.len());
            assert_eq!(read, Some(wide), "{count} of {bits} bits");
            let read = column(pages(Arc::new(UInt32Array::from(narrow.clone()))), narrow.len());
            assert_eq!(read, Some(narrow), "{count} of {bits} bits");
        }
    }

    #[test]
    fn declines_wider_values_and_another_count() {
        let read =
            |bits, rows| column::<u64>(pages(Arc::new(UInt64Array::from(random(99, bits)))), rows);
        assert_eq!([read(60, 99), read(9, 98), read(9, 100)], [None, None, None]);
    }

    #[test]
    fn a_damaged_page_causes_no_panic_and_a_short_one_is_declined() {
        let page = pages(Arc::new(UInt64Array::from(random(257, 5)))).next().unwrap().unwrap();
        let decode = |page: &[u8]| decode_page(page, &mut [0_u64; 257 + GROUP]);
        assert_eq!(decode(page.buffer()), Some(257));
        for at in 0..page.buffer().len() {
            assert_eq!(decode(&page.buffer()[..at]), None);
            for byte in [0, 1, 0x7f, 0xff] {
                let mut damaged = page.buffer().to_vec();
                damaged[at] = byte;
                assert!(decode(&damaged) <= Some(257));
            }
        }
    }
}
