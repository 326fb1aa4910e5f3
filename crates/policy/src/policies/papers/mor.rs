//! Multimedia Object Replacement (Li, Nanya, Shen, Chin and Zhang, "An Efficient Cache Replacement
//! Algorithm for Multimedia Object Caching").

use crate::transcoding::ledger::{self, Contents, Ledger, MEMORY, Standing};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, estimators};

const PARAMS: &[Param] = &{
    let [estimator, k, weight, history, alpha, sample] = ledger::PARAMS;
    let victims = Param::new("victims", Kind::Count(1, 8), "4", "the most renditions in a set");
    let help = "sets are drawn from this many residents with the least loss per byte";
    let shortlist = Param::new("shortlist", Kind::Count(1, 16), "8", help);
    let help =
        "what a set should lose least of: the paper defines per-byte; its example uses total";
    let objective = Param::new("objective", Kind::Choice(&["total", "per-byte"]), "total", help);
    [
        objective.quiet(),
        victims.search(1.0, 8.0),
        shortlist.search(1.0, 16.0),
        estimator,
        k,
        weight,
        history,
        alpha,
        sample,
    ]
};

pub(crate) fn registration() -> Registration {
    let summary = "evicts the set of renditions that makes room for the least added access cost";
    Registration::new(Declaration::new("mor", summary, PARAMS), |spec, setup| Mor {
        ledger: Ledger::new(spec, setup, setup.transcoding.clone()),
        shortlisted: spec.whole("shortlist") as usize,
        search: Search {
            most: spec.whole("victims") as usize,
            per_byte: spec.text("objective") == "per-byte",
            ..Search::default()
        },
        plan: Vec::new(),
    })
    .needs(estimators::needs)
    .side_tables(estimators::window_bytes)
    .extra_memory(MEMORY.0, MEMORY.1)
}

struct Mor {
    ledger: Ledger,
    shortlisted: usize,
    search: Search,
    /// The rest of the chosen set, last to go first. Any other change to the cache voids it.
    plan: Vec<Key>,
}

impl Policy for Mor {
    type State = u64;
    const INSERTS_FIRST: bool = true;

    fn observe(&mut self, store: &mut Contents, request: &Request) {
        self.plan.clear();
        self.ledger.observe(store, request);
    }

    fn insert(&mut self, store: &mut Contents, request: &Request) {
        self.plan.clear();
        self.ledger.insert(store, request);
    }

    fn victim(&mut self, store: &mut Contents, request: &Request) -> Option<Key> {
        if self.plan.is_empty() {
            let arriving = if store[request.key].is_resident() { 0 } else { request.size };
            let needed = (store.used() + arriving).saturating_sub(store.capacity());
            self.ledger.lowest(store, request, self.shortlisted, &mut self.search.shortlist);
            let set = self.search.best_set(needed, |set| self.ledger.loss(store, set, request));
            self.plan.extend(set.iter().rev().map(|victim| victim.key));
        }
        self.plan.last().copied()
    }

    fn remove(&mut self, store: &mut Contents, key: Key) {
        if self.plan.pop() != Some(key) {
            self.plan.clear();
        }
        self.ledger.remove(store, key);
    }

    fn resized(&mut self, store: &mut Contents, key: Key, _: u64) {
        self.ledger.resized(store, key);
    }

    fn rank(&mut self, store: &Contents, key: Key, request: &Request) -> Rank {
        Rank::Score(self.ledger.standing(store, key, request).loss_per_byte())
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.ledger.prefetch(key);
    }
}

/// A depth-first search of the sets of a shortlist.
#[derive(Default)]
struct Search {
    most: usize,
    per_byte: bool,
    shortlist: Vec<Standing>,
    set: Vec<Standing>,
    best: Vec<Standing>,
    /// In total or per byte, as the search goes.
    best_loss: f64,
}

impl Search {
    /// The victims to free what is `needed`, lowest first. They may not be enough.
    fn best_set(&mut self, needed: u64, loss: impl Fn(&[Standing]) -> f64) -> &[Standing] {
        self.best.clear();
        self.best.extend(self.shortlist.first());
        if self.per_byte {
            // The paper's pseudocode: the best set of 1, of 2, and so on, until one is enough.
            for count in 2..=self.most.min(self.shortlist.len()) {
                if room_of(&self.best) >= needed {
                    break;
                }
                self.best_loss = f64::INFINITY;
                self.extend_by(count, 0, (0.0, 0.0), &loss);
            }
        } else {
            self.best_loss = f64::INFINITY;
            self.extend(0, needed, &loss);
        }
        &self.best
    }

    /// Seeks the least loss per byte among the sets with `count` more members. A set never loses
    /// less than its members do `apart`, so most sets need no closer look.
    fn extend_by(
        &mut self,
        count: usize,
        from: usize,
        (apart, room): (f64, f64),
        loss: &impl Fn(&[Standing]) -> f64,
    ) {
        for index in from..=self.shortlist.len() - count {
            let member = self.shortlist[index];
            let (apart, room) = (apart + member.loss(), room + member.size() as f64);
            if count == 1 && apart >= self.best_loss * room {
                continue;
            }
            self.set.push(member);
            if count > 1 {
                self.extend_by(count - 1, index + 1, (apart, room), loss);
            } else {
                let per_byte = loss(&self.set) / room;
                if per_byte < self.best_loss {
                    self.best.clone_from(&self.set);
                    self.best_loss = per_byte;
                }
            }
            self.set.pop();
        }
    }

    /// Seeks the least total loss among the sets that free what is `needed`. A set never loses less
    /// than a part of it, which prunes most branches.
    fn extend(&mut self, from: usize, needed: u64, loss: &impl Fn(&[Standing]) -> f64) {
        for index in from..self.shortlist.len() {
            let size = self.shortlist[index].size();
            if size < needed && self.set.len() + 1 == self.most {
                continue;
            }
            self.set.push(self.shortlist[index]);
            let so_far = loss(&self.set);
            if so_far < self.best_loss && size >= needed {
                self.best.clone_from(&self.set);
                self.best_loss = so_far;
            } else if so_far < self.best_loss {
                self.extend(index + 1, needed - size, loss);
            }
            self.set.pop();
        }
    }
}

fn room_of(set: &[Standing]) -> u64 {
    set.iter().fold(0, |room, victim| room.saturating_add(victim.size()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paper's Table 1, by object and by the bit set of its renditions. No rates and costs give
    /// these figures, since a pair there loses less than its parts, so the search takes them as is.
    const LOSSES: [[f64; 8]; 2] = [
        [0.0, 18.0, 20.0, 29.0, 16.0, 25.0, 28.0, f64::INFINITY],
        [0.0, 16.0, 18.0, 26.0, 18.0, 30.0, 28.0, f64::INFINITY],
    ];

    fn loss(set: &[Standing]) -> f64 {
        let bits = set.iter().fold(0, |bits, victim| bits | 1 << victim.key);
        LOSSES[0][bits & 7] + LOSSES[1][bits >> 3]
    }

    fn evicted(needed: u64, most: usize) -> (Vec<Key>, f64) {
        let standing = |key: Key| {
            Standing::new(key, LOSSES[key as usize / 3][1 << (key % 3)], (3 - key % 3).into(), 0)
        };
        let mut search =
            Search { most, shortlist: (0..6).map(standing).collect(), ..Search::default() };
        search.shortlist.sort();
        let set = search.best_set(needed, loss);
        (set.iter().map(|victim| victim.key).collect(), loss(set))
    }

    #[test]
    fn table_1() {
        assert_eq!(evicted(4, 4), (vec![2, 0], 25.0));
        assert_eq!(evicted(2, 4), (vec![3], 16.0));
    }

    /// The sizes are 4, 4, 1 and 8, and the losses 4, 8, 3 and 32. Per byte the best one is the
    /// first (4/4), the best two add the third (7/5), and the best three add the second (15/9).
    #[test]
    fn per_byte_stops_at_the_first_best_set_that_is_enough() {
        let rows = (0..).zip([(1.0, 4), (2.0, 4), (3.0, 1), (4.0, 8)]);
        let shortlist = rows.map(|(key, row)| Standing::new(key, row.0, row.1, 0)).collect();
        let mut search = Search { most: 3, per_byte: true, shortlist, ..Search::default() };
        for (needed, keys) in [(4, &[0][..]), (5, &[0, 2]), (6, &[0, 1, 2]), (10, &[0, 1, 2])] {
            let set = search.best_set(needed, |set| set.iter().map(Standing::loss).sum());
            assert_eq!(Vec::from_iter(set.iter().map(|victim| victim.key)), keys, "{needed}");
        }
    }

    #[test]
    fn the_lowest_goes_where_no_set_is_enough() {
        assert_eq!(evicted(4, 1), (vec![3], 16.0));
    }
}
