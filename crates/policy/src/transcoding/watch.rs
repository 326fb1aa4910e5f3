//! Finds the lowest of many falling scores exactly, while scoring few of them.
//!
//! Between its object's requests a score only falls, so its value at some later time is a floor
//! until then. Only residents whose floor is under a bar are watched. While the lowest of those are
//! under the bar too, no other resident can be lower.

use crate::Key;

pub(super) struct Watch {
    keys: Vec<Key>,
    bar: f64,
    /// The floors hold up to this time.
    until: f64,
    /// With more keys than this, a new bar costs less than scoring them.
    crowded: usize,
    renewed: f64,
    searches: u32,
    scores: Vec<f64>,
}

impl Watch {
    pub fn new() -> Self {
        Self {
            keys: Vec::new(),
            bar: f64::NEG_INFINITY,
            until: f64::NEG_INFINITY,
            crowded: 0,
            renewed: 0.0,
            searches: 0,
            scores: Vec::new(),
        }
    }

    /// Watches a resident whose score has changed, if it might now get under the bar.
    #[inline]
    pub fn revise(&mut self, key: Key, score_at: impl Fn(f64) -> f64) {
        if score_at(self.until) <= self.bar && !self.keys.contains(&key) {
            self.keys.push(key);
        }
    }

    #[inline]
    pub fn remove(&mut self, key: Key) {
        if let Some(place) = self.keys.iter().position(|&watched| watched == key) {
            self.keys.swap_remove(place);
        }
    }

    /// The residents to score for a search at `now`, unless it is time to renew.
    #[inline]
    pub fn search(&mut self, now: f64) -> Option<&[Key]> {
        self.searches = self.searches.saturating_add(1);
        (now <= self.until && self.keys.len() <= self.crowded).then_some(&self.keys)
    }

    /// Whether everyone who is not watched scores higher than this.
    #[inline]
    pub fn vouches_for(&self, score: f64) -> bool {
        score <= self.bar
    }

    /// Starts again from all the `residents`, and returns some that include the `count` lowest.
    pub fn renew<T>(
        &mut self,
        residents: &[(Key, T)],
        count: usize,
        now: f64,
        score: impl Fn(&T, f64) -> f64,
    ) -> &[Key] {
        // This many searches between renewals balances the cost of the two.
        let searches = (4 * residents.len()).isqrt();
        self.scores.clear();
        self.scores.extend(residents.iter().map(|resident| score(&resident.1, now)));
        let Some(last) = self.scores.len().checked_sub(1) else { return &[] };
        self.bar =
            *self.scores.select_nth_unstable_by(last.min(count + searches), f64::total_cmp).1;
        let each = (now - self.renewed).max(0.0) / f64::from(self.searches.max(1));
        (self.until, self.renewed, self.searches) = (now + each * searches as f64, now, 0);
        let may_sink = |item| score(item, self.until).total_cmp(&self.bar).is_le();
        let watched = residents.iter().filter(|resident| may_sink(&resident.1));
        self.keys.clear();
        self.keys.extend(watched.map(|resident| resident.0));
        self.crowded = 2 * self.keys.len();
        &self.keys
    }
}
