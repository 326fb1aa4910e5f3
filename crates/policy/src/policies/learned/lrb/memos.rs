//! A small cache scores each resident again and again, while little but its age changes. This keeps
//! what the model made of its other features.

use super::TREES;
use super::history::{Features, History, NO_FEATURES};
use crate::Key;
use crate::parts::{Code, Model, Reach};

/// In a larger cache, a resident's other features change before it is sampled again.
const MOST_RESIDENTS: usize = 1 << 13;

/// All that a memo depends on.
#[derive(Clone, Copy, Default, PartialEq)]
struct Tag {
    fits: u32,
    key: Key,
    size: f32,
    last_request: u64,
    epoch: u64,
}

/// By a resident's place in its pool.
#[derive(Default)]
pub(super) struct Memos {
    tags: Vec<Tag>,
    reaches: Vec<Reach<TREES>>,
}

impl Memos {
    /// Predicts with `model`, which is the last of `fits`, for a resident at an age.
    #[inline]
    pub fn predictor(
        &mut self,
        model: &Model<TREES>,
        fits: u32,
        residents: usize,
        place_of: impl Fn(Key) -> u32,
    ) -> impl FnMut(Key, &History, u64) -> f32 {
        let length = if residents <= MOST_RESIDENTS { residents.max(self.tags.len()) } else { 0 };
        self.tags.resize(length, Tag::default());
        self.reaches.resize(length, Reach::ALL);
        let mut features: Features = NO_FEATURES;
        move |key, history, age| {
            if length == 0 {
                return model.predict(history.features(age, &mut features));
            }
            let place = place_of(key) as usize;
            let History { size, last_request, .. } = *history;
            let tag = Tag { fits, key, size, last_request, epoch: History::epoch(age) };
            if std::mem::replace(&mut self.tags[place], tag) != tag {
                self.reaches[place] = model.reach(1, &history.features(age, &mut features)[1..]);
            }
            model.predict_from(&self.reaches[place], Code::whole(age))
        }
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;
    use crate::parts::Examples;

    #[test]
    fn predicts_as_the_model_does_while_counters_decay() {
        let (history, mut examples) = (History::new(0), Examples::default());
        let row = |age| history.features(age, &mut { NO_FEATURES }).to_vec();
        // The label follows the first counter, and the age is hidden from the trees.
        for age in 0..4096 {
            examples.push(&[&[Code::whole(0)], &row(age)[1..]].concat(), (age >> 10) as f32);
        }
        let (model, mut memos) = (Model::fit(&examples, &mut Rng::new(1)), Memos::default());
        let mut predict = memos.predictor(&model, 1, 1, |_| 0);
        let ages = [5, 1023, 1024, 3000, 4000];
        let expected = ages.map(|age| model.predict(&row(age)));
        assert_eq!(ages.map(|age| predict(0, &history, age)), expected);
        assert!(expected[1] < expected[2]);
    }
}
