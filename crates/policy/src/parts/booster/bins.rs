//! Each feature's values, cut into bins of about equal numbers of rows.

use super::code::Ranks;
use super::{Code, Examples};

const MOST_BINS: usize = 255;
/// The bins are cut from about this many rows.
const SAMPLE: usize = 16_384;

/// [`Examples`] with a bin for each code, both by row and by feature. A code of 0 is in bin 0.
pub(super) struct Binned {
    /// For each feature, the highest code of each bin but the last.
    pub thresholds: Vec<Vec<Code>>,
    pub columns: Vec<Vec<u8>>,
    cells: Vec<u8>,
    starts: Vec<u32>,
}

impl Binned {
    pub fn new(examples: &Examples) -> Self {
        let rows = || (0..examples.len()).map(|index| examples.row(index));
        let width = rows().map(<[Code]>::len).max().unwrap_or(0);
        let sample: Vec<_> = rows().step_by((examples.len() / SAMPLE) | 1).collect();
        let cut = |feature: usize| {
            thresholds(sample.iter().map(|row| row.get(feature).copied().unwrap_or_default()))
        };
        let thresholds: Vec<_> = (0..width).map(cut).collect();
        let ranks: Vec<_> = thresholds.iter().map(|codes| Ranks::new(codes)).collect();
        let mut columns = vec![vec![0; examples.len()]; width];
        let (mut cells, mut starts) = (Vec::new(), vec![0]);
        for (index, row) in rows().enumerate() {
            for ((&code, ranks), column) in row.iter().zip(&ranks).zip(&mut columns) {
                column[index] = ranks.of(code);
                cells.push(column[index]);
            }
            starts.push(cells.len() as u32);
        }
        Self { thresholds, columns, cells, starts }
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// It stops where the example did.
    #[inline(always)]
    pub fn row(&self, index: usize) -> &[u8] {
        &self.cells[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

fn thresholds(codes: impl Iterator<Item = Code>) -> Vec<Code> {
    let mut codes: Vec<Code> = codes.collect();
    codes.sort_unstable();
    let values: Vec<&[Code]> = codes.chunk_by(Code::eq).collect();
    let (mut thresholds, mut in_bin, mut rows_left) = (Vec::new(), 0, codes.len());
    for (index, pair) in values.windows(2).enumerate() {
        let bins_left = MOST_BINS - thresholds.len();
        in_bin += pair[0].len();
        let is_full = in_bin.max(pair[1].len()) * bins_left >= rows_left;
        if bins_left > 1 && (is_full || values.len() - index <= bins_left) {
            thresholds.push(Code(pair[1][0].0 - 1));
            rows_left -= std::mem::take(&mut in_bin);
        }
    }
    thresholds
}
