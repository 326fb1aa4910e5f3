//! Feeds a trace's rows to the model of a server, and counts what comes of them.

use std::ops::Range;
use std::sync::Arc;

use hitmiss_policy::{Action, Commons, Key, Request, SizeChange, Table};
use hitmiss_spec::Spec;

use super::PEAK_BYTES;
use super::shelf::{Fate, Shelf};
use crate::Unit;
use crate::engine::rows::Rows;
use crate::reasons::{Holding, Terms, Witness};
use crate::systems::footprint::Footprint;
use crate::systems::{RunContext, System, Tally};

const LOOKAHEAD: usize = 12;
pub(super) const SECOND: i64 = 1_000_000;

/// A row as a server sees it.
pub(super) struct Item {
    /// Its time counts from a whole minute just before the trace, so it is never negative.
    pub request: Request,
    /// The bytes that need room, which are none if the limit counts objects.
    pub bytes: u64,
    /// 0 if unknown.
    pub key_size: u32,
    /// 0 for a string.
    pub elements: u32,
}

/// What a look-up finds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    Fresh,
    /// A copy that is served while a new one is fetched.
    Stale,
    Nothing,
}

/// One server's rules.
pub(super) trait Model: Send + 'static {
    /// What it notes of each object.
    type Own: Copy + Default;

    fn shelf(&self) -> &Shelf<Self::Own>;

    /// What counts against its limit now.
    fn used(&self) -> u64;

    /// Does the background work that is due by now.
    fn advance(&mut self, now_us: i64);

    /// Looks for a copy, and changes nothing.
    fn find(&self, key: Key, now_us: i64) -> Found;

    /// Serves a fresh copy.
    fn touch(&mut self, item: &Item);

    /// When a copy stored now stops being fresh.
    fn expiry_us(&self, request: &Request) -> i64;

    /// How long after that it is still served.
    fn grace_us(&self) -> i64 {
        0
    }

    /// How long a copy may go unused.
    fn idle_us(&self) -> Option<i64> {
        None
    }

    /// Offers a new version, which replaces any copy held.
    fn store(&mut self, item: &Item, expiry_us: i64);

    /// Gives a copy that is held another expiry.
    fn renew(&mut self, item: &Item, expiry_us: i64);

    /// Drops a copy that is held.
    fn discard(&mut self, key: Key, fate: Fate);

    /// `key` will be asked for soon.
    fn prefetch(&self, key: Key);
}

/// What turns an [`Item`]'s bytes into its room, which is 1 if the limit counts objects.
pub(super) fn footprint(spec: &Spec, context: &RunContext) -> Footprint {
    if context.unit == Unit::Bytes { Footprint::new(spec) } else { Footprint::NONE }
}

/// Where [`Item`]'s time starts, in the trace's time.
pub(super) fn origin_us(context: &RunContext) -> i64 {
    let first = context.totals.first_time_us;
    first.saturating_sub(first.rem_euclid(60 * SECOND))
}

/// The times of the first row and of the end of the trace, as an [`Item`] counts them.
pub(super) fn span_us(context: &RunContext) -> (i64, i64) {
    let since = |time_us: i64| time_us.saturating_sub(origin_us(context));
    (since(context.totals.first_time_us), since(context.totals.last_time_us).saturating_add(SECOND))
}

/// Builds the model for a context whose clock starts at the origin, and a run around it.
pub(super) fn start<M: Model>(
    mut context: RunContext,
    model: impl FnOnce(&RunContext) -> M,
) -> Box<dyn System> {
    context.setup.start_us = span_us(&context).0;
    let on_change = context.setup.size_change;
    let watches_sizes = context.totals.sizes_change && on_change != SizeChange::Keep;
    Box::new(Run {
        model: model(&context),
        unit: context.unit,
        origin_us: origin_us(&context),
        sizes: watches_sizes.then(|| context.setup.table()),
        on_change,
        commons: (!context.is_native()).then(|| context.setup.commons.clone()),
        peak: 0,
        tally: Tally::default(),
    })
}

struct Run<M> {
    model: M,
    unit: Unit,
    origin_us: i64,
    /// The bytes of the version last stored, where a read can bring another size.
    sizes: Option<Table<u64>>,
    on_change: SizeChange,
    /// For the policies that watch writes.
    commons: Option<Arc<Commons>>,
    peak: u64,
    tally: Tally,
}

impl<M: Model> Run<M> {
    #[inline]
    fn read(&mut self, item: &Item) -> bool {
        let Request { key, bytes, time_us, .. } = item.request;
        if !item.request.has_value() {
            self.invalidate(key);
            return false;
        }
        let changed = self.sizes.as_ref().is_some_and(|sizes| sizes[key] != bytes);
        if changed && self.on_change == SizeChange::Miss {
            self.invalidate(key);
        }
        match self.model.find(key, time_us) {
            Found::Fresh if changed => {
                self.store(item, self.model.shelf()[key].expiry_us);
                self.model.shelf()[key].fate != Fate::TooLarge
            }
            Found::Fresh => {
                self.model.touch(item);
                true
            }
            found => {
                self.admit(item);
                found == Found::Stale
            }
        }
    }

    #[inline]
    fn admit(&mut self, item: &Item) {
        self.store(item, self.model.expiry_us(&item.request));
        if matches!(self.model.shelf()[item.request.key].fate, Fate::Held | Fate::Evicted) {
            self.tally.bytes_admitted += item.request.bytes;
        }
    }

    fn store(&mut self, item: &Item, expiry_us: i64) {
        if let Some(sizes) = &mut self.sizes {
            sizes[item.request.key] = item.request.bytes;
        }
        self.model.store(item, expiry_us);
        self.peak = self.peak.max(self.model.used());
    }

    fn invalidate(&mut self, key: Key) {
        if self.model.shelf().holds(key) {
            self.model.discard(key, Fate::Invalidated);
        }
    }

    fn renew(&mut self, item: &Item) {
        let Request { key, time_us, ttl_s, .. } = item.request;
        if self.model.find(key, time_us) != Found::Nothing {
            let expiry_us = match ttl_s {
                0 => super::shelf::FOREVER,
                _ => self.model.expiry_us(&item.request),
            };
            self.model.renew(item, expiry_us);
        }
    }
}

impl<M: Model> System for Run<M> {
    fn serve(&mut self, rows: &Rows, range: Range<usize>) {
        let mut requests = rows.requests(range.clone(), self.unit);
        requests.fixed_cost = 1.0;
        for (index, row) in range.enumerate() {
            if let Some(&key) = requests.keys.get(index + LOOKAHEAD) {
                self.prefetch(key);
            }
            let (mut request, action) = (requests.request(index), requests.action(index));
            request.time_us = request.time_us.saturating_sub(self.origin_us);
            self.model.advance(request.time_us);
            let (key_size, elements) = rows.shape(row);
            let bytes = if self.unit == Unit::Bytes { request.bytes } else { 0 };
            let item = Item { request, bytes, key_size, elements };
            if let (Action::Write | Action::Invalidate, Some(commons)) = (action, &self.commons) {
                commons.record_write(&request, (action == Action::Write).then_some(0));
            }
            match action {
                Action::Read => {
                    let hit = self.read(&item);
                    self.tally.count_read(request.bytes, hit, if hit { 0.0 } else { request.cost });
                }
                Action::Write => self.admit(&item),
                Action::Invalidate | Action::Delete => self.invalidate(request.key),
                Action::Renew => self.renew(&item),
                _ => {}
            }
        }
    }

    fn tally(&self) -> Tally {
        Tally { evictions: self.model.shelf().evictions, ..self.tally }
    }

    fn has_filled(&self) -> bool {
        self.model.shelf().has_filled
    }

    fn end_warmup(&mut self) {
        self.peak = self.model.used();
    }

    fn metrics(&self, _: &Tally) -> Vec<(&'static str, Option<f64>)> {
        vec![(PEAK_BYTES.name, (self.unit == Unit::Bytes).then_some(self.peak as f64))]
    }

    fn witness(&mut self) -> Option<&mut dyn Witness> {
        Some(self)
    }
}

impl<M: Model> Witness for Run<M> {
    fn holding(&mut self, request: &Request) -> Holding {
        let now_us = request.time_us.saturating_sub(self.origin_us);
        self.model.advance(now_us);
        match self.model.find(request.key, now_us) {
            Found::Fresh => Holding::Fresh,
            Found::Stale => Holding::Stale,
            Found::Nothing => Holding::Nothing(Some(self.model.shelf()[request.key].fate.into())),
        }
    }

    fn terms(&self, request: &Request) -> Terms {
        let mut request = *request;
        request.time_us = request.time_us.saturating_sub(self.origin_us);
        let lapse_us = self.model.expiry_us(&request).saturating_add(self.model.grace_us());
        let lapse_us = lapse_us.saturating_add(self.origin_us);
        Terms { lapse_us, idle_us: self.model.idle_us(), size: request.bytes }
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.model.shelf().store.prefetch(key);
        self.model.prefetch(key);
        self.sizes.iter().for_each(|sizes| sizes.prefetch(key));
    }
}
