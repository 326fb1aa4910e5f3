//! Finds the lowest of many falling scores exactly, while scoring few of them.
//!
//! Between its object's requests a score only falls, so its value at some later time is a floor
//! until then. Only residents whose floor is under a bar are watched. While the lowest of those are
//! under the bar too, no other resident can be lower.

use crate::Key;
use crate::estimators::Rate;

/// A resident whose score falls with time.
pub(super) trait Falling {
    fn score(&self, time: f64) -> f64;

    /// A rate that is never above the score, rounding aside.
    fn least(&self) -> Rate;
}

pub(super) struct Watched {
    pub key: Key,
    /// Kept here, so that most searches pass over the resident without fetching it from memory.
    least: Rate,
}

impl Watched {
    fn of(key: Key, resident: &impl Falling) -> Self {
        Self { key, least: resident.least() }
    }

    #[inline(always)]
    pub fn is_surely_above(&self, score: f64, now: f64) -> bool {
        self.least.events > score * self.least.span(now) * (1.0 + 1e-9)
    }
}

pub(super) struct Watch {
    /// Roughly the lowest first.
    watched: Vec<Watched>,
    bar: f64,
    /// The floors hold up to this time.
    until: f64,
    /// With more watched than this, a new bar costs less than scoring them.
    crowded: usize,
    renewed: f64,
    searches: u32,
    scores: Vec<f64>,
}

impl Watch {
    pub fn new() -> Self {
        Self {
            watched: Vec::new(),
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
    pub fn revise(&mut self, key: Key, resident: &impl Falling) {
        if resident.score(self.until) <= self.bar {
            self.remove(key);
            self.watched.push(Watched::of(key, resident));
        }
    }

    #[inline]
    pub fn remove(&mut self, key: Key) {
        if let Some(place) = self.watched.iter().position(|watched| watched.key == key) {
            self.watched.remove(place);
        }
    }

    /// The residents to score for a search at `now`: none, if it is time to renew.
    #[inline]
    pub fn search(&mut self, now: f64) -> &[Watched] {
        self.searches = self.searches.saturating_add(1);
        if now <= self.until && self.watched.len() <= self.crowded { &self.watched } else { &[] }
    }

    /// Whether everyone who is not watched scores higher than this.
    #[inline]
    pub fn vouches_for(&self, score: f64) -> bool {
        score <= self.bar
    }

    /// Starts again from all the `residents`, and returns some that include the `count` lowest.
    pub fn renew(
        &mut self,
        residents: &[(Key, impl Falling)],
        count: usize,
        now: f64,
    ) -> &[Watched] {
        // This many searches between renewals balances the cost of the two.
        let searches = (8 * residents.len()).isqrt();
        self.scores.clear();
        self.scores.extend(residents.iter().map(|resident| resident.1.score(now)));
        let Some(last) = self.scores.len().checked_sub(1) else { return &[] };
        self.bar =
            *self.scores.select_nth_unstable_by(last.min(count + searches), f64::total_cmp).1;
        let each = (now - self.renewed).max(0.0) / f64::from(self.searches.max(1));
        (self.until, self.renewed, self.searches) = (now + each * searches as f64, now, 0);
        let may_sink =
            residents.iter().filter(|r| r.1.score(self.until).total_cmp(&self.bar).is_le());
        self.watched.clear();
        self.watched.extend(may_sink.map(|(key, resident)| Watched::of(*key, resident)));
        self.watched.sort_by_cached_key(|watched| watched.least.at(now).to_bits());
        self.crowded = 2 * self.watched.len();
        &self.watched
    }
}
