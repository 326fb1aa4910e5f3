//! A policy in place of each class's own queues.
//!
//! A policy divides its room when it is built, and a class's room is known only once the class is
//! full. So a class gets its policy then, and a new one when moving pages have changed its room.
//! The new one is shown the items held, in the order in which they were stored and then read.

use hitmiss_policy::{Key, PolicySpec, Request, Setup, Table};

use super::class::{Class, Slot};
use crate::systems::RunContext;
use crate::systems::servers::guest::Guest;
use crate::systems::servers::shelf::Shelf;

/// A policy is rebuilt when its room has changed by more than one part in this many.
const DRIFT: u64 = 32;
/// But pages can move to and fro every second, and a rebuilt policy has lost its ghosts. So unless
/// the room has doubled or halved, the class must first have been offered its items this many times.
const TURNOVERS: usize = 2;
const MOST_HITS: u8 = 15;

#[derive(Clone, Copy, Default)]
struct Moment {
    tick: u64,
    time_us: i64,
}

/// What a new policy is told of an item.
#[derive(Clone, Copy, Default)]
struct History {
    stored: Moment,
    used: Moment,
    next_use: u64,
    cost: f32,
    hits: u8,
}

struct Built {
    guest: Guest,
    room: u64,
    offers: usize,
}

impl Built {
    fn is_outdated(&self, room: u64, items: usize) -> bool {
        let (less, more) = (room.min(self.room), room.max(self.room));
        more / 2 >= less || (more - less > self.room / DRIFT && self.offers >= TURNOVERS * items)
    }
}

pub(super) struct Guests {
    policy: PolicySpec,
    setup: Setup,
    by_class: Vec<Option<Built>>,
    histories: Table<History>,
}

impl Guests {
    pub const BYTES_PER_KEY: u64 = size_of::<History>() as u64;

    pub fn of(context: &RunContext, classes: usize) -> Option<Self> {
        (!context.is_native()).then(|| {
            let mut setup = context.setup.clone();
            setup.dense = false;
            Self {
                policy: context.policy.clone(),
                setup,
                by_class: (0..classes).map(|_| None).collect(),
                histories: context.setup.table(),
            }
        })
    }

    #[inline]
    pub fn get(&mut self, class: usize) -> Option<&mut Guest> {
        self.by_class[class].as_mut().map(|built| &mut built.guest)
    }

    #[inline]
    pub fn note(&mut self, request: &Request, is_held: bool) {
        let (history, used) = (
            &mut self.histories[request.key],
            Moment { tick: request.tick, time_us: request.time_us },
        );
        let (stored, hits) =
            if is_held { (history.stored, (history.hits + 1).min(MOST_HITS)) } else { (used, 0) };
        *history =
            History { stored, used, next_use: request.next_use, cost: request.cost as f32, hits };
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.histories.prefetch(key);
    }

    /// The policy of a class that has filled, built for about the room that it has now.
    pub fn of_full(&mut self, index: usize, class: &Class, shelf: &Shelf<Slot>) -> &mut Guest {
        let room = class.chunks() * class.chunk;
        self.by_class[index]
            .take_if(|built| built.is_outdated(room, class.members.members().len()));
        let Self { policy, setup, by_class, histories } = self;
        let build = || {
            let mut guest = Guest::new(policy, setup, room, class.chunk);
            let mut events = Vec::new();
            for &(key, ()) in class.members.members() {
                let History { stored, used, hits, .. } = histories[key];
                events.push((stored, key, 0));
                events.extend((hits > 0).then_some((used, key, hits)));
            }
            events.sort_unstable_by_key(|&(moment, _, hits)| (moment.tick, hits));
            for (moment, key, hits) in events {
                let mut request =
                    Request::new(moment.tick, key, super::own_room(shelf, key, class));
                request.time_us = moment.time_us;
                (request.next_use, request.cost) =
                    (histories[key].next_use, histories[key].cost.into());
                for _ in 0..hits.max(1) {
                    if hits == 0 || guest.holds(key) {
                        guest.adopt(&request);
                    }
                }
            }
            Built { guest, room, offers: 0 }
        };
        let built = by_class[index].get_or_insert_with(build);
        built.offers += 1;
        &mut built.guest
    }
}
