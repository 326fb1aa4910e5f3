//! Follows each key's last copy, held or not, and gives every miss its reason. It serves the
//! system a row at a time from outside, so a run without a ledger pays nothing.

use std::ops::Range;

use hitmiss_policy::{Action, Key, Request, SizeChange, Table};

use super::{Holding, METRICS, MissReason, ObjectMisses, Terms, Witness};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::systems::{RunContext, System};

const LOOKAHEAD: usize = 12;

/// What a cache that lost nothing would know of a key's last copy.
#[derive(Clone, Copy, Default)]
struct LastCopy {
    lapse_us: i64,
    /// When it will have been unused for too long.
    idle_us: i64,
    size: u64,
    state: State,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Unseen,
    Stored,
    Refused(MissReason),
    Invalidated,
}

impl LastCopy {
    /// Why no cache could serve it now.
    fn end(&self, now_us: i64) -> Option<MissReason> {
        match self.state {
            State::Unseen => Some(MissReason::FirstRequest),
            State::Invalidated => Some(MissReason::Invalidated),
            _ => (now_us >= self.lapse_us.min(self.idle_us)).then_some(MissReason::Expired),
        }
    }

    fn note_use(&mut self, now_us: i64, terms: &Terms) {
        self.idle_us = terms.idle_us.map_or(i64::MAX, |idle_us| now_us.saturating_add(idle_us));
    }
}

pub(crate) struct Ledger {
    copies: Table<LastCopy>,
    unit: Unit,
    renditions: u32,
    new_sizes_miss: bool,
    is_counting: bool,
    /// By reason.
    misses: [u64; METRICS.len()],
    pub(super) bytes_missed: [u64; METRICS.len()],
    /// By object; empty unless they are asked for.
    pub(super) objects: Vec<ObjectMisses>,
}

fn witness(system: &mut dyn System) -> &mut dyn Witness {
    system.witness().expect("the settings were checked against the system")
}

impl Ledger {
    pub const BYTES_PER_KEY: u64 = size_of::<LastCopy>() as u64;

    pub fn new(context: &RunContext) -> Self {
        Self {
            copies: context.setup.table(),
            unit: context.unit,
            renditions: context.setup.renditions.max(1),
            new_sizes_miss: context.setup.size_change == SizeChange::Miss,
            is_counting: false,
            misses: Default::default(),
            bytes_missed: Default::default(),
            objects: Vec::new(),
        }
    }

    pub fn end_warmup(&mut self) {
        self.is_counting = true;
    }

    pub fn metrics(&self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        METRICS.iter().zip(self.misses).map(|(metric, count)| (metric.name, Some(count as f64)))
    }

    /// [`System::serve`].
    pub fn serve(&mut self, system: &mut dyn System, rows: &Rows, range: Range<usize>) {
        let requests = rows.requests(range.clone(), self.unit);
        let mut hits = system.tally().hits;
        for (index, row) in range.enumerate() {
            if let Some(&key) = requests.keys.get(index + LOOKAHEAD) {
                self.copies.prefetch(key);
                witness(system).prefetch(key);
            }
            let request = requests.request(index);
            let before = witness(system).holding(&request);
            system.serve(rows, row..row + 1);
            match requests.action(index) {
                Action::Read => {
                    let hits_before = std::mem::replace(&mut hits, system.tally().hits);
                    self.read(witness(system), &request, before, hits > hits_before);
                }
                Action::Write => {
                    self.invalidate_object(&request);
                    self.offer(witness(system), &request);
                }
                Action::Invalidate | Action::Delete => self.invalidate_object(&request),
                Action::Renew => self.renew(witness(system), &request, before),
                _ => {}
            }
        }
    }

    fn read(&mut self, witness: &mut dyn Witness, request: &Request, before: Holding, hit: bool) {
        if !request.has_value() {
            // Another rendition may have served it.
            if !hit {
                self.count(request, MissReason::NoValue);
            }
            return self.invalidate(request.key, request.time_us);
        }
        if hit && before == Holding::Fresh {
            return self.copies[request.key].note_use(request.time_us, &witness.terms(request));
        }
        let last = self.copies[request.key];
        self.offer(witness, request);
        if hit {
            return;
        }
        let new = self.copies[request.key];
        let has_changed = self.new_sizes_miss && last.size != new.size;
        let loss = match (last.state, before, new.state) {
            _ if has_changed => MissReason::Invalidated,
            (State::Refused(refusal), ..) => refusal,
            // A copy that grew too large for the cache.
            (_, Holding::Fresh, State::Refused(refusal)) => refusal,
            _ => before.loss().unwrap_or(MissReason::Evicted),
        };
        self.count(request, last.end(request.time_us).unwrap_or(loss));
    }

    /// Notes the copy that the system has just been offered.
    fn offer(&mut self, witness: &mut dyn Witness, request: &Request) {
        let state = match witness.holding(request) {
            Holding::Nothing(loss) => State::Refused(loss.unwrap_or(MissReason::NotAdmitted)),
            _ => State::Stored,
        };
        let (terms, copy) = (witness.terms(request), &mut self.copies[request.key]);
        (copy.lapse_us, copy.size, copy.state) = (terms.lapse_us, terms.size, state);
        copy.note_use(request.time_us, &terms);
    }

    /// A renewal without a TTL means for good.
    fn renew(&mut self, witness: &dyn Witness, request: &Request, before: Holding) {
        let copy = &mut self.copies[request.key];
        if before == Holding::Fresh || copy.end(request.time_us).is_none() {
            copy.lapse_us =
                if request.ttl_s > 0 { witness.terms(request).lapse_us } else { i64::MAX };
        }
    }

    fn invalidate_object(&mut self, &Request { key, time_us, .. }: &Request) {
        let first = key - key % self.renditions;
        (first..first + self.renditions).for_each(|key| self.invalidate(key, time_us));
    }

    fn invalidate(&mut self, key: Key, now_us: i64) {
        if self.copies[key].end(now_us).is_none() {
            self.copies[key].state = State::Invalidated;
        }
    }

    fn count(&mut self, &Request { key, bytes, .. }: &Request, reason: MissReason) {
        if !self.is_counting {
            return;
        }
        self.misses[reason as usize] += 1;
        self.bytes_missed[reason as usize] += bytes;
        if let Some(object) = self.objects.get_mut((key / self.renditions) as usize) {
            object.misses += 1;
            object.bytes_missed += bytes;
            if reason.is_avoidable() {
                object.avoidable_misses += 1;
                object.avoidable_bytes += bytes;
            } else if reason == MissReason::Expired {
                object.expired_misses += 1;
                object.expired_bytes += bytes;
            }
        }
    }
}
