use hitmiss_spec::SpecError;

/// A trace's `rendition` column holds this many values.
const MAX_RENDITIONS: usize = 256;

/// Which renditions can be made from which, and in how many steps. Rendition 0 is the most
/// detailed. An edge's weight is its number of steps, and need not be whole.
#[derive(Debug, Clone, PartialEq)]
pub struct TranscodingGraph {
    /// For each rendition, the others that it can be made from, nearest first.
    sources: Vec<Vec<(u8, f64)>>,
}

impl TranscodingGraph {
    /// Each of `renditions` (at most 256) is one step from the one before.
    pub fn chain(renditions: usize) -> Self {
        let richer = |to: u8| (0..to).rev().map(|from| (from, f64::from(to - from))).collect();
        Self { sources: (0..=u8::MAX).take(renditions).map(richer).collect() }
    }

    /// Any directed graph, as `(from, to, weight)`. Transcoding follows the lightest path.
    pub fn from_edges(edges: &[(u8, u8, f64)]) -> Result<Self, SpecError> {
        let count = edges.iter().map(|&(from, to, _)| usize::from(from.max(to)) + 1).max();
        let count = count.unwrap_or(0);
        let mut steps = vec![[f64::INFINITY; MAX_RENDITIONS]; count];
        for &(from, to, weight) in edges {
            if !(weight >= 0.0 && weight.is_finite()) {
                let error = SpecError::invalid(&weight.to_string(), "a weight from 0 up");
                return Err(error.within(&format!("edge from rendition {from} to {to}")));
            }
            let known = &mut steps[usize::from(from)][usize::from(to)];
            *known = known.min(weight);
        }
        for via in 0..count {
            let onward = steps[via];
            for row in &mut steps {
                let first_leg = row[via];
                for (known, second_leg) in row.iter_mut().zip(&onward[..count]) {
                    *known = known.min(first_leg + second_leg);
                }
            }
        }
        let sources_of = |to: usize| {
            let all = (0..=u8::MAX).zip(&steps).map(|(from, row)| (from, row[to]));
            let mut sources: Vec<_> =
                all.filter(|&(from, steps)| usize::from(from) != to && steps.is_finite()).collect();
            sources.sort_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
            sources
        };
        Ok(Self { sources: (0..count).map(sources_of).collect() })
    }

    /// The other renditions that `to` can be made from, with their steps, nearest first.
    #[inline]
    pub fn sources(&self, to: u8) -> &[(u8, f64)] {
        self.sources.get(usize::from(to)).map_or(&[], Vec::as_slice)
    }

    /// The steps from one rendition to another; `None` if there is no way.
    pub fn steps(&self, from: u8, to: u8) -> Option<f64> {
        let path = || self.sources(to).iter().find(|source| source.0 == from).map(|path| path.1);
        if from == to { Some(0.0) } else { path() }
    }
}
