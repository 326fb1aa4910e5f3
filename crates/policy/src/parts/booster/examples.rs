use super::{Code, ONE};

/// The most rows that a model can be fitted to.
pub(crate) const MOST_EXAMPLES: u64 = 2_000_000;

/// Rows of features, each with a label. A row may stop early; its other features are 0.
#[derive(Debug, Default)]
pub(crate) struct Examples {
    codes: Vec<Code>,
    ends: Vec<u32>,
    labels: Vec<i32>,
}

impl Examples {
    /// `label` lies from 0 to 50.
    pub fn push(&mut self, row: &[Code], label: f32) {
        debug_assert!((self.len() as u64) < MOST_EXAMPLES && (0.0..=50.0).contains(&label));
        self.codes.extend_from_slice(row);
        self.ends.push(self.codes.len() as u32);
        self.labels.push((label * ONE + 0.5) as i32);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub(super) fn labels(&self) -> &[i32] {
        &self.labels
    }

    pub(super) fn row(&self, index: usize) -> &[Code] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.codes[start as usize..self.ends[index] as usize]
    }
}
