//! Gradient-boosted regression trees, for policies that refit often and predict at every eviction.
//!
//! The settings are those that LRB and 3L-Cache give LightGBM. Labels and sums are whole numbers,
//! so a seed gives the same model on every machine.

mod bins;
mod code;
mod examples;
mod model;
mod tree;

use hitmiss_spec::Rng;

use self::bins::Binned;
pub(crate) use self::code::Code;
pub(crate) use self::examples::{Examples, MOST_EXAMPLES};
pub(crate) use self::model::{Model, Reach};
use self::tree::{Grower, Tree};

/// What a label of 1 is kept as.
const ONE: f32 = 4096.0;
/// The share of the features that a tree may split on, and of the rows that it is fitted to.
const SHARE: f64 = 0.8;
const TREES_A_DRAW: usize = 5;

/// The mean label, and trees that each make up for some of the squared error that is left.
fn boost(examples: &Examples, trees: usize, rng: &mut Rng) -> (i32, Vec<Tree>) {
    let (binned, labels) = (Binned::new(examples), examples.labels());
    let sum: i64 = labels.iter().map(|&label| i64::from(label)).sum();
    let mean = (sum / labels.len().max(1) as i64) as i32;
    let mut grower = Grower::new(&binned, labels.iter().map(|label| label - mean).collect());
    let width = binned.width();
    let trees = (0..trees).map(|index| {
        if index % TREES_A_DRAW == 0 {
            grower.draw_rows(SHARE, rng);
        }
        let mut features: Vec<usize> = (0..width).collect();
        for left in (((width as f64 * SHARE + 0.5) as usize + 1)..=width).rev() {
            features.remove(rng.below(left as u64) as usize);
        }
        grower.grow(&features)
    });
    (mean, trees.collect())
}

#[cfg(test)]
mod tests;
