//! memcached 1.6: pages go to classes of one chunk size, and each class evicts only its own items.

mod automove;
mod class;
mod guests;

use std::num::NonZeroU8;

use hitmiss_policy::{Key, Request};
use hitmiss_spec::{Declaration, Kind, Param, Rng, Spec, SpecError};

use super::deadlines::Deadlines;
use super::guest::{Guest, UNLIMITED};
use super::run::{self, Found, Item, Model, SECOND};
use super::shelf::{FOREVER, Fate, Shelf};
use super::{COST_UNIT, Layout, Limit, PEAK_BYTES, Server, grown};
use crate::Unit;
use crate::systems::footprint::{self, check_bytes};
use crate::systems::{Registration, RunContext};
use automove::{Automove, Move};
use class::{Class, ITEM_HEADER, LARGEST_CHUNK, Lru, Mark, PAGE, Segments, Slot};
use guests::Guests;

/// The crawler finds nothing at the start and rests a minute; with TTLs it then comes this often.
const FIRST_CRAWL_S: i64 = 66;
const CRAWL_PERIOD_S: i64 = 6;
/// Without the maintainer, a hit moves an item only this long after its last move.
const UPDATE_INTERVAL_S: u32 = 60;

const PERCENT: Kind = Kind::Count(1, 79);
const FACTOR: Kind = Kind::Number(0.0, 1e6);
const PARAMS: &[Param] = &[
    Param::new("growth-factor", Kind::Number(1.001, 100.0), "1.25", "-f: each chunk over the last"),
    Param::new("min-size", Kind::Bytes, "48", "-n: the first chunk, less the item's header"),
    Param::new("max-item-size", Kind::Bytes, "1MiB", "-I: a larger item is refused"),
    Param::new("evictions", Kind::Flag, "true", "false for -M: a full class refuses writes")
        .quiet(),
    Param::new("slab-automove", Kind::Flag, "true", "move pages to the classes that evict").quiet(),
    Param::new("slab-automove-window", Kind::Count(3, 3600), "30", "the seconds it looks back")
        .quiet(),
    Param::new("slab-automove-ratio", Kind::Number(0.0, 1.0), "0.8", "taker's age over giver's")
        .quiet(),
    Param::new("lru-crawler", Kind::Flag, "true", "free expired items in the background").quiet(),
    Param::new("lru-maintainer", Kind::Flag, "true", "false for one queue a class").quiet(),
    Param::new("hot-lru-pct", PERCENT, "20", "HOT's most percent of a class").quiet(),
    Param::new("warm-lru-pct", PERCENT, "40", "WARM's most percent of a class").quiet(),
    Param::new("hot-max-factor", FACTOR, "0.2", "HOT's most age over COLD's").quiet(),
    Param::new("warm-max-factor", FACTOR, "2", "WARM's most age over COLD's").quiet(),
    footprint::overhead("59", "beside key and value: 8 less with -C, 4 more with flags").quiet(),
    footprint::lifetime("ttl", "the TTL of the rows that have none").quiet(),
];

pub(super) const SERVER: Server = Server {
    registration: Registration {
        declaration: Declaration::new("memcached", "memcached; -c is -m", PARAMS),
        cost_unit: COST_UNIT,
        metrics: &[PEAK_BYTES],
        plan: |spec, _, _| {
            let build =
                |spec: &Spec, context| run::start(context, |context| Memcached::new(spec, context));
            let layout = Layout::new(spec, build);
            Ok(Box::new(Layout { guest_slots: 3, guest_bytes: Guests::BYTES_PER_KEY, ..layout }))
        },
    },
    check,
    limit: Limit { prefix: "-m ", units: &[("", PAGE)], least: 2 * PAGE },
    room_for_all: |spec, totals| {
        // A chunk is at most this much too large, and up to a third of a page is left over.
        let factor = 1.5 * spec.number("growth-factor");
        let added =
            (factor * spec.number("overhead")) as u64 + ITEM_HEADER + spec.whole("min-size");
        grown(totals, factor, added).saturating_add(class::chunk_sizes(spec).len() as u64 * PAGE)
    },
    room_when_empty: |_, _| 0,
    remarks: |_, _, _| Vec::new(),
};

fn check(spec: &Spec) -> Result<(), SpecError> {
    check_bytes(spec, "min-size", 1, LARGEST_CHUNK / 2)?;
    check_bytes(spec, "max-item-size", 1 << 10, 1 << 30)?;
    check_bytes(spec, "overhead", 0, LARGEST_CHUNK)?;
    footprint::check_default_ttl(spec)
}

/// The room that an item takes in its own class.
fn own_room(shelf: &Shelf<Slot>, key: Key, class: &Class) -> u64 {
    match shelf.store.size(key) {
        room if room > class.chunk => room - room % class.chunk,
        room => room,
    }
}

struct Memcached {
    shelf: Shelf<Slot>,
    classes: Vec<Class>,
    /// The classes' chunks again, packed for searching.
    chunks: Vec<u64>,
    guests: Option<Guests>,
    segments: Option<Segments>,
    automove: Option<Automove>,
    /// For the crawler, if it runs.
    expiries: Option<Deadlines>,
    /// The latest request, for whose sake a guest is asked for a victim.
    latest: Request,
    /// The whole second that the server's clock shows, and the one in which it started.
    now_s: i64,
    start_s: i64,
    end_us: i64,
    /// The room of all the pages that classes have.
    used: u64,
    limit: u64,
    overhead: u64,
    largest_item: u64,
    evicts: bool,
    ttl_s: u32,
    rng: Rng,
}

impl Memcached {
    fn new(spec: &Spec, context: &RunContext) -> Self {
        let (chunks, overhead) = match context.unit {
            Unit::Bytes => (class::chunk_sizes(spec), spec.whole("overhead")),
            Unit::Objects => (vec![1], 0),
        };
        // `-m` can neither count objects nor be under a page. For such limits a page is one chunk.
        let has_pages = context.unit == Unit::Bytes && context.setup.capacity >= PAGE;
        let class = |&chunk: &u64| Class::new(chunk, if has_pages { PAGE } else { chunk });
        let (segments, (start_us, end_us)) = (Segments::new(spec), run::span_us(context));
        Self {
            shelf: Shelf::new(context.setup.keys),
            classes: chunks.iter().map(class).collect(),
            guests: Guests::of(context, chunks.len()),
            // The maintainer's thread also starts these two.
            automove: segments
                .filter(|_| has_pages)
                .and_then(|_| Automove::new(spec, chunks.len())),
            expiries: segments.filter(|_| spec.flag("lru-crawler")).map(|_| Deadlines::default()),
            segments,
            chunks,
            latest: Request::new(0, 0, 0),
            now_s: start_us / SECOND,
            start_s: start_us / SECOND,
            end_us,
            used: 0,
            limit: context.setup.capacity,
            overhead,
            largest_item: spec.whole("max-item-size"),
            evicts: spec.flag("evictions"),
            ttl_s: footprint::default_ttl_s(spec),
            rng: context.setup.rng(),
        }
    }

    #[inline]
    fn class_for(&self, bytes: u64) -> usize {
        self.chunks.partition_point(|&chunk| chunk < bytes).min(self.chunks.len() - 1)
    }

    #[inline]
    fn guest(&mut self, index: usize) -> Option<&mut Guest> {
        self.guests.as_mut()?.get(index)
    }

    /// Frees any copy, and tells no guest.
    #[inline]
    fn free(&mut self, key: Key, fate: Fate) {
        if self.shelf.holds(key) {
            let Slot { class, tail_class, .. } = self.shelf[key].own;
            let class = &mut self.classes[usize::from(class)];
            class.unlink(&self.shelf, key);
            class.members.remove(&mut self.shelf.store, key);
            class.taken -= (self.shelf.store.size(key) / LARGEST_CHUNK).max(1);
            tail_class.into_iter().for_each(|tail| self.return_tail(tail));
        }
        self.shelf.take(key, fate);
    }

    fn return_tail(&mut self, tail: NonZeroU8) {
        let class = &mut self.classes[usize::from(tail.get() - 1)];
        (class.taken, class.lent) = (class.taken - 1, class.lent - 1);
    }

    fn free_victims(&mut self, index: usize) {
        while let Some(victim) = self.guest(index).and_then(Guest::next_victim) {
            if self.shelf.holds(victim) {
                self.classes[index].evicted += 1;
                self.free(victim, Fate::Evicted);
            }
        }
    }

    /// Takes pages until `chunks` are free, if it may. A class's first page passes the limit.
    #[inline]
    fn take_pages(&mut self, index: usize, chunks: u64) -> bool {
        let class = &mut self.classes[index];
        while class.taken + chunks > class.chunks() {
            let used = self.used + class.page;
            if used > self.limit && class.pages > 0 {
                self.shelf.has_filled = true;
                return false;
            }
            (self.used, class.pages, class.is_dirty) = (used, class.pages + 1, true);
        }
        true
    }

    /// Frees `chunks` in a class, evicting one item at a time. False if that cannot be done.
    #[inline]
    fn make_room(&mut self, index: usize, chunks: u64) -> bool {
        while !self.take_pages(index, chunks) {
            let class = &mut self.classes[index];
            let Some(victim) = class.victim(&mut self.shelf) else { return false };
            if self.shelf[victim].expiry_us <= self.now_s * SECOND {
                self.discard(victim, Fate::Expired);
            } else if !self.evicts {
                class.is_dirty = true;
                return false;
            } else if let Some(guests) = &mut self.guests {
                let taken = class.taken;
                guests.of_full(index, class, &self.shelf).evict(&self.latest);
                self.free_victims(index);
                if self.classes[index].taken == taken {
                    return false;
                }
            } else {
                class.evicted += 1;
                self.free(victim, Fate::Evicted);
            }
        }
        true
    }

    /// Makes room for an item of `chunks` in its class, and says whether it is to be stored.
    #[inline]
    fn admit(&mut self, request: &Request, index: usize, chunks: u64) -> Fate {
        let has_room = self.take_pages(index, chunks);
        let class = &self.classes[index];
        let (room, item_room) =
            (class.chunks().saturating_sub(class.lent) * class.chunk, chunks * class.chunk);
        let guest = match &mut self.guests {
            Some(guests) => (guests.get(index).is_some() || (self.evicts && !has_room))
                .then(|| guests.of_full(index, class, &self.shelf)),
            None => None,
        };
        let Some(guest) = guest else {
            return match has_room || self.make_room(index, chunks) {
                true => Fate::Held,
                false if self.evicts => Fate::TooLarge,
                false => Fate::NotAdmitted,
            };
        };
        guest.set_capacity(room, request);
        self.free_victims(index);
        let fate = self
            .guest(index)
            .map_or(Fate::Held, |guest| guest.access(request, item_room, UNLIMITED));
        self.free_victims(index);
        fate
    }

    /// For an item of `bytes`: its class, its chunks there, and the class of one more for its end.
    #[inline]
    fn allot(&mut self, bytes: u64) -> (usize, u64, Option<NonZeroU8>) {
        let index = self.class_for(bytes);
        if bytes <= LARGEST_CHUNK {
            return (index, 1, None);
        }
        let payload = LARGEST_CHUNK - ITEM_HEADER;
        let (chunks, tail) = (bytes / payload, self.class_for(bytes % payload + ITEM_HEADER));
        if tail == index || !self.make_room(tail, 1) {
            return (index, chunks + 1, None);
        }
        self.classes[tail].taken += 1;
        self.classes[tail].lent += 1;
        (index, chunks, NonZeroU8::new(tail as u8 + 1))
    }

    #[inline]
    fn juggle(&mut self, index: usize) {
        let (now_us, now_s) = (self.now_s * SECOND, self.now_s as u32);
        while let Some(segments) = self.segments
            && let Some(key) = self.classes[index].juggle(&mut self.shelf, segments, now_us, now_s)
        {
            self.discard(key, Fate::Expired);
        }
    }

    /// Notes a read, as `do_item_bump` does.
    #[inline]
    fn bump(&mut self, key: Key) {
        let (slot, now_s) = (&mut self.shelf[key].own, self.now_s as u32);
        let lru = match (self.segments, slot.mark) {
            (None, _) if now_s.wrapping_sub(slot.time_s) > UPDATE_INTERVAL_S => Lru::Cold,
            (None, _) | (_, Mark::Active) => return,
            (_, Mark::New) => return slot.mark = Mark::Fetched,
            _ if slot.lru == Lru::Cold => Lru::Warm,
            _ => return (slot.mark, slot.time_s) = (Mark::Active, now_s),
        };
        slot.time_s = now_s;
        self.classes[usize::from(slot.class)].move_to(&mut self.shelf, key, lru);
    }

    fn watch(&mut self, key: Key) {
        let Self { shelf, expiries, end_us, .. } = self;
        if let Some(expiries) = expiries.as_mut().filter(|_| shelf[key].expiry_us <= *end_us) {
            let is_current = |due, key| shelf.holds_until(key, due);
            expiries.push(shelf[key].expiry_us, key, shelf.store.residents(), is_current);
        }
    }

    /// The background work of one second.
    fn tick(&mut self) {
        let (up_s, now_us) = (self.now_s - self.start_s, self.now_s * SECOND);
        while up_s >= FIRST_CRAWL_S
            && up_s % CRAWL_PERIOD_S == 0
            && let Some((due, key)) = self.expiries.as_mut().and_then(|all| all.pop(now_us))
        {
            if self.shelf.holds_until(key, due) {
                self.discard(key, Fate::Expired);
            }
        }
        for index in 0..self.classes.len() {
            if self.classes[index].taken > 0 {
                self.juggle(index);
            }
        }
        let Self { automove, classes, shelf, now_s, .. } = self;
        let age_s = |class: &mut Class| class.age_s(shelf, *now_s as u32);
        match automove.as_mut().and_then(|automove| automove.decide(classes, age_s)) {
            Some(Move::Return(index)) => {
                while automove::has_spare_page(&self.classes[index]) {
                    self.classes[index].pages -= 1;
                    self.used -= PAGE;
                }
            }
            Some(Move::Between { giver, taker }) => {
                self.classes[giver].pages -= 1;
                self.classes[taker].pages += 1;
                self.classes[taker].is_dirty = true;
                // The items of that page that find no free chunk are lost.
                while self.classes[giver].taken > self.classes[giver].chunks()
                    && let Some(&(key, ())) = self.classes[giver].members.draw(&mut self.rng)
                {
                    self.discard(key, Fate::Evicted);
                }
            }
            None => {}
        }
    }

    /// In a long silence, only the first second and the last two windows can change anything.
    #[inline(never)]
    fn run_until(&mut self, second: i64) {
        let window = self.automove.as_ref().map_or(0, Automove::window) as i64;
        while self.now_s < second {
            self.now_s += 1;
            self.tick();
            self.now_s = self.now_s.max(second - 2 * window - CRAWL_PERIOD_S);
        }
    }
}

impl Model for Memcached {
    type Own = Slot;

    fn shelf(&self) -> &Shelf<Slot> {
        &self.shelf
    }

    fn used(&self) -> u64 {
        self.used
    }

    #[inline]
    fn advance(&mut self, now_us: i64) {
        if now_us - self.now_s * SECOND >= SECOND {
            self.run_until(now_us / SECOND);
        }
    }

    #[inline]
    fn find(&self, key: Key, now_us: i64) -> Found {
        let is_fresh = self.shelf.holds(key) && now_us < self.shelf[key].expiry_us;
        if is_fresh { Found::Fresh } else { Found::Nothing }
    }

    #[inline]
    fn touch(&mut self, Item { request, .. }: &Item) {
        let key = request.key;
        self.bump(key);
        let Some(guests) = &mut self.guests else { return };
        guests.note(request, true);
        let index = usize::from(self.shelf[key].own.class);
        if let Some(guest) = guests.get(index) {
            let fate =
                guest.access(request, own_room(&self.shelf, key, &self.classes[index]), UNLIMITED);
            self.free_victims(index);
            if fate != Fate::Held {
                self.free(key, fate);
            }
        }
    }

    fn expiry_us(&self, request: &Request) -> i64 {
        match if request.ttl_s > 0 { request.ttl_s } else { self.ttl_s } {
            0 => FOREVER,
            ttl_s => (self.now_s + i64::from(ttl_s)).saturating_mul(SECOND),
        }
    }

    fn store(&mut self, Item { request, bytes, .. }: &Item, expiry_us: i64) {
        let (key, bytes) = (request.key, bytes + self.overhead);
        // To a guest, overwriting an item within its class is a hit.
        let stays = self.find(key, request.time_us) == Found::Fresh
            && bytes <= LARGEST_CHUNK.min(self.largest_item)
            && usize::from(self.shelf[key].own.class) == self.class_for(bytes);
        match stays {
            true => self.free(key, Fate::Invalidated),
            false if self.shelf.holds(key) => self.discard(key, Fate::Invalidated),
            false => {}
        }
        if bytes > self.largest_item {
            return self.shelf.take(key, Fate::TooLarge);
        }
        if let Some(guests) = &mut self.guests {
            guests.note(request, stays);
            self.latest = *request;
        }
        let (index, chunks, tail_class) = self.allot(bytes);
        let fate = self.admit(request, index, chunks);
        if fate != Fate::Held {
            tail_class.into_iter().for_each(|tail| self.return_tail(tail));
            return self.shelf.take(key, fate);
        }
        let tail_room = tail_class.map_or(0, |tail| self.chunks[usize::from(tail.get() - 1)]);
        let class = &mut self.classes[index];
        self.shelf.put(key, chunks * class.chunk + tail_room, expiry_us);
        let slot = &mut self.shelf[key].own;
        (slot.time_s, slot.mark) = (self.now_s as u32, Mark::New);
        (slot.class, slot.tail_class) = (index as u8, tail_class);
        class.taken += chunks;
        class.members.push(&mut self.shelf.store, key, ());
        class.link(
            &mut self.shelf,
            key,
            if self.segments.is_some() { Lru::Hot } else { Lru::Cold },
        );
        self.watch(key);
        if self.classes[index].is_due_after_store() {
            self.juggle(index);
        }
    }

    fn renew(&mut self, item: &Item, expiry_us: i64) {
        self.shelf[item.request.key].expiry_us = expiry_us;
        self.bump(item.request.key);
        self.watch(item.request.key);
    }

    #[inline]
    fn discard(&mut self, key: Key, fate: Fate) {
        if let Some(guest) = self.guest(self.shelf[key].own.class.into()) {
            guest.remove(key);
        }
        self.free(key, fate);
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.guests.iter().for_each(|guests| guests.prefetch(key));
    }
}
