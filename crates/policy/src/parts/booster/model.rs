//! Predicts without walking a tree, after QuickScorer (Lucchese et al., SIGIR 2015). A feature's
//! value rules out the left leaves of every split that it exceeds, in all trees at once, and a
//! tree's leftmost leaf that remains is the one that a walk would reach.

use hitmiss_spec::Rng;

use super::code::Ranks;
use super::tree::{LEAVES, Split, Tree};
use super::{Code, Examples, ONE, boost};
use crate::parts::widely;

/// For each tree, a bit for each leaf that a row may still reach.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Reach<const TREES: usize>([u32; TREES]);

impl<const TREES: usize> Reach<TREES> {
    pub const ALL: Self = Self([u32::MAX; TREES]);
}

#[derive(Debug)]
struct Feature<const TREES: usize> {
    ranks: Ranks,
    by_rank: Vec<Reach<TREES>>,
}

/// The sum of a mean and this many trees.
#[derive(Debug)]
pub(crate) struct Model<const TREES: usize> {
    features: Vec<Feature<TREES>>,
    /// One longer than need be, which spares a bounds check.
    values: Box<[[i32; LEAVES + 1]; TREES]>,
    mean: i32,
}

impl<const TREES: usize> Model<TREES> {
    pub fn fit(examples: &Examples, rng: &mut Rng) -> Self {
        let (mean, trees) = boost(examples, TREES, rng);
        Self::of(mean, &trees)
    }

    pub(super) fn of(mean: i32, trees: &[Tree]) -> Self {
        let mut values = Box::new([[0; LEAVES + 1]; TREES]);
        let mut by_feature: Vec<Vec<(usize, &Split)>> = Vec::new();
        for (index, tree) in trees.iter().enumerate() {
            values[index][..tree.values.len()].copy_from_slice(&tree.values);
            for split in &tree.splits {
                by_feature.resize(by_feature.len().max(split.feature + 1), Vec::new());
                by_feature[split.feature].push((index, split));
            }
        }
        Self { features: by_feature.iter().map(|on| Feature::new(on)).collect(), values, mean }
    }

    /// `row` may stop early, as in [`Examples`].
    #[inline]
    pub fn predict(&self, row: &[Code]) -> f32 {
        self.sum(&self.reach(0, row), &Reach::ALL)
    }

    /// The same, from the [`reach`](Self::reach) of all features but the first.
    #[inline]
    pub fn predict_from(&self, others: &Reach<TREES>, first: Code) -> f32 {
        self.sum(others, self.features.first().map_or(&Reach::ALL, |feature| feature.reach(first)))
    }

    #[inline(always)]
    fn sum(&self, one: &Reach<TREES>, other: &Reach<TREES>) -> f32 {
        let mut sum = self.mean;
        for (tree, values) in self.values.iter().enumerate() {
            sum += values[(one.0[tree] & other.0[tree]).trailing_zeros() as usize];
        }
        sum as f32 / ONE
    }

    /// By the features from `first` on. Inlined, this would be done a tree at a time and not in vectors.
    #[inline(never)]
    pub fn reach(&self, first: usize, codes: &[Code]) -> Reach<TREES> {
        let mut reach = Reach::ALL;
        widely(
            false,
            #[inline(always)]
            || {
                let mut left = Reach::<TREES>::ALL.0;
                for (feature, &code) in
                    self.features.get(first..).unwrap_or_default().iter().zip(codes)
                {
                    let allowed = &feature.reach(code).0;
                    for tree in 0..TREES {
                        left[tree] &= allowed[tree];
                    }
                }
                reach = Reach(left);
            },
        );
        reach
    }
}

impl<const TREES: usize> Feature<TREES> {
    #[inline(always)]
    fn reach(&self, code: Code) -> &Reach<TREES> {
        &self.by_rank[usize::from(self.ranks.of(code))]
    }

    /// Each of the `splits` on it comes with the number of its tree.
    fn new(splits: &[(usize, &Split)]) -> Self {
        let mut thresholds: Vec<Code> = splits.iter().map(|(_, split)| split.threshold).collect();
        thresholds.sort_unstable();
        thresholds.dedup();
        let ranks = Ranks::new(&thresholds);
        let mut by_rank = vec![Reach::ALL; thresholds.len() + 1];
        for &(tree, Split { threshold, left_leaves, .. }) in splits {
            let left = (1 << left_leaves.end) - (1 << left_leaves.start);
            for reach in &mut by_rank[usize::from(ranks.of(*threshold)) + 1..] {
                reach.0[tree] &= !left;
            }
        }
        Self { ranks, by_rank }
    }
}
