//! LIRS and CLOCK-Pro.

use hitmiss_policy::{Key, Request};

use super::{Item, List, item, share};
use crate::harness::agrees_with;

/// The paper's stack S, whose note says LIR, and its queue Q of resident HIR objects.
#[derive(Default)]
struct Lirs {
    s: Vec<Item<bool>>,
    q: Vec<Item<bool>>,
    /// The non-resident entries of S, in order of eviction.
    gone: Vec<Item<bool>>,
}

impl Lirs {
    fn lir_bytes(&self) -> u64 {
        self.s.iter().filter(|entry| entry.note).map(|entry| entry.size).sum()
    }

    fn prune(&mut self) {
        while self.s.first().is_some_and(|bottom| !bottom.note) {
            self.gone.take(self.s.remove(0).key);
        }
    }

    fn demote(&mut self) {
        self.q.push(self.s.remove(0));
        self.prune();
    }

    fn evict(&mut self, ghost_limit: u64) {
        if self.q.is_empty() {
            self.demote();
        }
        let victim = self.q.remove(0);
        if self.s.find(victim.key).is_some() {
            self.gone.push_within(victim, ghost_limit);
        }
        self.s.retain(|e| e.note || self.q.find(e.key).or(self.gone.find(e.key)).is_some());
    }
}

#[test]
fn lirs() {
    for (cold, ghost) in [(0.01, 1.0), (0.3, 0.2)] {
        agrees_with(&format!("lirs:cold={cold}:ghost={ghost}"), |capacity| {
            let (mut lirs, limit) = (Lirs::default(), capacity - share(capacity, cold).max(1));
            move |request: &Request| {
                let Request { key, size, .. } = *request;
                let in_s = lirs.s.take(key);
                let hit = lirs.q.take(key).is_some() || in_s.is_some_and(|entry| entry.note);
                lirs.gone.take(key);
                if size > capacity {
                    return false;
                }
                while lirs.lir_bytes() + lirs.q.bytes() + size > capacity {
                    lirs.evict(share(capacity, ghost));
                }
                let has_room = !hit && lirs.lir_bytes() + size <= limit;
                let is_lir = has_room || (in_s.is_some() && size <= limit);
                lirs.s.push(item(request, is_lir));
                if is_lir {
                    lirs.prune();
                } else {
                    lirs.q.push(item(request, false));
                }
                while lirs.lir_bytes() > limit {
                    lirs.demote();
                }
                hit
            }
        });
    }
}

#[derive(Clone, Copy, Default)]
struct Page {
    hot: bool,
    resident: bool,
    testing: bool,
    referenced: bool,
    /// When it last turned cold or was spared by the cold hand, which visits pages in this order.
    cold_since: u64,
}

/// One clock of all pages, starting at the hot hand.
#[derive(Default)]
struct ClockPro {
    pages: Vec<Item<Page>>,
    capacity: u64,
    cold_target: u64,
    cold_range: (u64, u64),
    events: u64,
}

impl ClockPro {
    fn bytes(&self, wanted: fn(&Page) -> bool) -> u64 {
        self.pages.iter().filter(|page| wanted(&page.note)).map(|page| page.size).sum()
    }

    fn put(&mut self, Item { key, size, .. }: Item<Page>, hot: bool, testing: bool) {
        self.events += 1;
        let note =
            Page { hot, resident: true, testing, referenced: false, cold_since: self.events };
        self.pages.push(Item { key, size, note });
    }

    fn end_test(&mut self, key: Key) {
        let page = self.pages.find(key).unwrap();
        if std::mem::take(&mut page.note.testing) && !page.note.referenced {
            self.cold_target = self.cold_target.saturating_sub(page.size).max(self.cold_range.0);
        }
        self.pages.retain(|page| page.note.resident || page.note.testing);
    }

    fn pass_cold_pages(&mut self) {
        let passed = self.pages.iter().take_while(|page| !page.note.hot);
        for key in passed.map(|page| page.key).collect::<Vec<_>>() {
            self.end_test(key);
            self.pages.renew(key);
        }
    }

    fn move_hot_hand(&mut self) {
        self.pass_cold_pages();
        let page = self.pages.remove(0);
        self.put(page, page.note.referenced, false);
        self.pass_cold_pages();
    }

    fn promote(&mut self, page: Item<Page>) {
        self.cold_target = (self.cold_target + page.size).min(self.cold_range.1);
        self.put(page, true, false);
        while self.bytes(|page| page.hot) + self.cold_target > self.capacity {
            self.move_hot_hand();
        }
    }

    fn oldest_cold(&self, resident: bool) -> Option<Item<Page>> {
        let cold = self.pages.iter().filter(|p| !p.note.hot && p.note.resident == resident);
        cold.min_by_key(|page| page.note.cold_since).copied()
    }

    /// True if it evicted.
    fn move_cold_hand(&mut self) -> bool {
        let Some(page) = self.oldest_cold(true) else {
            self.move_hot_hand();
            return false;
        };
        if page.note.referenced {
            self.pages.take(page.key);
            if page.note.testing {
                self.promote(page)
            } else {
                self.put(page, false, true)
            }
            return false;
        }
        self.pages.find(page.key).unwrap().note.resident = false;
        if !page.note.testing {
            self.pages.take(page.key);
        }
        while self.bytes(|page| !page.resident) > self.capacity {
            self.end_test(self.oldest_cold(false).unwrap().key);
        }
        true
    }
}

#[test]
fn clock_pro() {
    for cold in [0.01, 0.3] {
        agrees_with(&format!("clock-pro:cold={cold}"), |capacity| {
            let least = share(capacity, cold).max(1);
            let cold_range = (least, least.max(capacity - share(capacity, 0.01).max(1)));
            let mut clock =
                ClockPro { capacity, cold_target: least, cold_range, ..Default::default() };
            let mut has_evicted = false;
            move |request: &Request| {
                if let Some(page) = clock.pages.find(request.key).filter(|page| page.note.resident)
                {
                    page.note.referenced = true;
                    return true;
                }
                let returning = clock.pages.take(request.key).is_some();
                if request.size > capacity {
                    return false;
                }
                while clock.bytes(|page| page.resident) + request.size > capacity {
                    has_evicted |= clock.move_cold_hand();
                }
                let room =
                    clock.bytes(|page| page.hot) + request.size + clock.cold_target <= capacity;
                let (page, hot) = (item(request, Page::default()), room && !has_evicted);
                if returning {
                    clock.promote(page)
                } else {
                    clock.put(page, hot, !hot)
                }
                false
            }
        });
    }
}
