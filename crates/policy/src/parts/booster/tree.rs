//! Grows one tree from histograms, always splitting the leaf that gains the most.

use std::ops::Range;

use hitmiss_spec::Rng;

use super::Code;
use super::bins::Binned;
use crate::parts::prefetch;

pub(super) const LEAVES: usize = 32;
pub(super) const LEAST_ROWS: u32 = 20;
pub(super) const RATE: f64 = 0.1;
const LOOKAHEAD: usize = 8;

/// Leaves are numbered from the left.
#[derive(Debug, Default)]
pub(super) struct Tree {
    pub splits: Vec<Split>,
    pub values: Vec<i32>,
}

#[derive(Debug)]
pub(super) struct Split {
    pub feature: usize,
    /// Codes up to this go left.
    pub threshold: Code,
    pub left_leaves: Range<usize>,
}

/// A sum of residuals above a count of rows, so that one addition keeps both.
type Tally = i64;
const COUNT_BITS: u32 = 22;

#[inline(always)]
fn count(tally: Tally) -> u32 {
    (tally & ((1 << COUNT_BITS) - 1)) as u32
}

#[inline(always)]
fn sum(tally: Tally) -> f64 {
    (tally >> COUNT_BITS) as f64
}

/// How much of the rows' squared error their mean takes away.
#[inline(always)]
fn explained(tally: Tally) -> f64 {
    sum(tally) * sum(tally) / f64::from(count(tally))
}

/// A tally for each feature and bin. Bin 0 is not to be read, as rows that stop early skip it.
type Histograms = Vec<[Tally; 256]>;

#[derive(Clone, Copy, Default)]
struct Cut {
    gain: f64,
    feature: usize,
    last_left_bin: u8,
    right: Tally,
}

struct Leaf {
    /// Where its rows stand in each of [`Grower::rows`].
    rows: [Range<usize>; 2],
    total: Tally,
    histograms: Histograms,
    best: Cut,
}

pub(super) struct Grower<'a> {
    binned: &'a Binned,
    residuals: Vec<i32>,
    /// The rows that trees are fitted to, and the others, whose residuals must follow too.
    drawn: [Vec<u32>; 2],
    /// The same, sorted by leaf.
    rows: [Vec<u32>; 2],
    going_right: Vec<u32>,
}

impl<'a> Grower<'a> {
    pub fn new(binned: &'a Binned, residuals: Vec<i32>) -> Self {
        let (going_right, (drawn, rows)) = (vec![0; residuals.len()], Default::default());
        Self { binned, residuals, drawn, rows, going_right }
    }

    pub fn draw_rows(&mut self, share: f64, rng: &mut Rng) {
        self.drawn.iter_mut().for_each(Vec::clear);
        for row in 0..self.residuals.len() as u32 {
            self.drawn[usize::from(rng.unit() >= share)].push(row);
        }
    }

    /// Fits a tree to the residuals, and takes its values off them.
    pub fn grow(&mut self, features: &[usize]) -> Tree {
        self.rows.clone_from(&self.drawn);
        let rows = [0, 1].map(|list| 0..self.rows[list].len());
        let (total, histograms) = self.tally(rows[0].clone());
        let (mut leaves, mut tree) =
            (vec![self.leaf(rows, total, histograms, features)], Tree::default());
        while leaves.len() < LEAVES {
            let better = |a: usize, b: usize| match leaves[b].best.gain > leaves[a].best.gain {
                true => b,
                false => a,
            };
            let index = (1..leaves.len()).fold(0, better);
            let Cut { gain, feature, last_left_bin, .. } = leaves[index].best;
            if gain == 0.0 {
                break;
            }
            for Split { left_leaves: Range { start, end }, .. } in &mut tree.splits {
                *start += usize::from(*start > index);
                *end += usize::from(*end > index);
            }
            let threshold = self.binned.thresholds[feature][usize::from(last_left_bin)];
            tree.splits.push(Split { feature, threshold, left_leaves: index..index + 1 });
            let [left, right] = self.split(leaves.remove(index), features);
            leaves.insert(index, right);
            leaves.insert(index, left);
        }
        for Leaf { rows, total, .. } in leaves {
            let value = libm::round(RATE * sum(total) / f64::from(count(total).max(1))) as i32;
            for (list, range) in self.rows.iter().zip(rows) {
                list[range].iter().for_each(|&row| self.residuals[row as usize] -= value);
            }
            tree.values.push(value);
        }
        tree
    }

    /// Only the smaller child is tallied; the other has what is left of its parent.
    fn split(&mut self, parent: Leaf, features: &[usize]) -> [Leaf; 2] {
        let Leaf { rows, total, mut histograms, best } = parent;
        let middles = [0, 1].map(|list| self.partition(list, rows[list].clone(), best));
        let left = [0, 1].map(|list| rows[list].start..middles[list]);
        let right = [0, 1].map(|list| middles[list]..rows[list].end);
        let right_is_smaller = right[0].len() < left[0].len();
        let (_, mut smaller) = self.tally(if right_is_smaller { &right } else { &left }[0].clone());
        for &feature in features {
            let bins = &smaller[feature][..=self.binned.thresholds[feature].len()];
            histograms[feature].iter_mut().zip(bins).for_each(|(all, some)| *all -= some);
        }
        if !right_is_smaller {
            std::mem::swap(&mut histograms, &mut smaller);
        }
        [
            self.leaf(left, total - best.right, histograms, features),
            self.leaf(right, best.right, smaller, features),
        ]
    }

    /// Moves the rows that go left to the front, in order, and returns where the others start.
    fn partition(&mut self, list: usize, range: Range<usize>, cut: Cut) -> usize {
        let (column, going_right) =
            (&self.binned.columns[cut.feature][..], &mut self.going_right[..]);
        let (rows, mut left) = (&mut self.rows[list][range.clone()], 0);
        for index in 0..rows.len() {
            let row = rows[index];
            (rows[left], going_right[index - left]) = (row, row);
            left += usize::from(column[row as usize] <= cut.last_left_bin);
        }
        rows[left..].copy_from_slice(&going_right[..range.len() - left]);
        range.start + left
    }

    #[inline(never)]
    fn tally(&self, range: Range<usize>) -> (Tally, Histograms) {
        let (mut total, mut histograms) = (0, vec![[0; 256]; self.binned.width()]);
        let rows = &self.rows[0][range];
        for (index, &row) in rows.iter().enumerate() {
            if let Some(&later) = rows.get(index + LOOKAHEAD) {
                self.binned.row(later as usize).first().into_iter().for_each(prefetch);
            }
            let tally = (Tally::from(self.residuals[row as usize]) << COUNT_BITS) + 1;
            total += tally;
            for (histogram, &bin) in histograms.iter_mut().zip(self.binned.row(row as usize)) {
                histogram[usize::from(bin)] += tally;
            }
        }
        (total, histograms)
    }

    #[inline(never)]
    fn leaf(
        &self,
        rows: [Range<usize>; 2],
        total: Tally,
        histograms: Histograms,
        features: &[usize],
    ) -> Leaf {
        let (mut best, unsplit) = (Cut::default(), explained(total));
        for &feature in features {
            let mut right = 0;
            for bin in (0..self.binned.thresholds[feature].len()).rev() {
                right += histograms[feature][bin + 1];
                if count(total - right) < LEAST_ROWS {
                    break;
                }
                let gain = explained(right) + explained(total - right) - unsplit;
                if gain > best.gain && count(right) >= LEAST_ROWS {
                    best = Cut { gain, feature, last_left_bin: bin as u8, right };
                }
            }
        }
        Leaf { rows, total, histograms, best }
    }
}
