//! A small cache scores each resident again and again, while little but its age changes. This keeps
//! what the model made of its other features.

use super::history::{Features, History, NO_FEATURES};
use super::{State, TREES};
use crate::parts::{Code, Model, Reach};
use crate::{Key, Store};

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
        store: &Store<State>,
    ) -> impl FnMut(Key, &History, u64) -> f32 {
        let residents = store.residents() as usize;
        let length = if residents <= MOST_RESIDENTS { residents.max(self.tags.len()) } else { 0 };
        self.tags.resize(length, Tag::default());
        self.reaches.resize(length, Reach::ALL);
        let mut features: Features = NO_FEATURES;
        move |key, history, age| {
            if length == 0 {
                return model.predict(history.features(age, &mut features));
            }
            let place = store[key].place as usize;
            let History { size, last_request, .. } = *history;
            let tag = Tag { fits, key, size, last_request, epoch: History::epoch(age) };
            if std::mem::replace(&mut self.tags[place], tag) != tag {
                self.reaches[place] = model.reach(1, &history.features(age, &mut features)[1..]);
            }
            model.predict_from(&self.reaches[place], Code::whole(age))
        }
    }
}
