//! What evicting each resident would add to the access cost, for `lnc-r`, `ae` and `mor`.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::Transcoding;
use super::watch::{Falling, Watch, Watched};
use crate::estimators::{self, Costs, Rate, Rates};
use crate::parts::{Outlines, Pool, SAMPLE, Sampler, prefetch_whole};
use crate::{Access, Key, Param, Request, Setup, Spec, Store, Table};

/// The parameters that a [`Ledger`] reads.
pub(crate) const PARAMS: [Param; 6] = [
    estimators::estimator("window"),
    estimators::K,
    estimators::WEIGHT,
    estimators::history("all"),
    estimators::ALPHA,
    SAMPLE,
];
/// A ledger's memory for each key and each resident, in bytes.
pub(crate) const MEMORY: (u64, u64) = (40, 232);

/// The tick of a resident's latest request.
pub(crate) type Contents = Store<u64>;

/// A resident's place in the order of eviction: least loss per byte first, then the largest, then
/// the one requested longest ago.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Standing {
    /// The bits of numbers from 0 up sort as the numbers do.
    score_bits: u64,
    size: Reverse<u64>,
    tick: u64,
    pub key: Key,
}

impl Standing {
    #[inline]
    pub fn new(key: Key, loss_per_byte: f64, size: u64, tick: u64) -> Self {
        Self { score_bits: loss_per_byte.abs().to_bits(), size: Reverse(size), tick, key }
    }

    pub fn loss_per_byte(&self) -> f64 {
        f64::from_bits(self.score_bits)
    }

    pub fn loss(&self) -> f64 {
        self.loss_per_byte() * self.size() as f64
    }

    pub fn size(&self) -> u64 {
        self.size.0
    }
}

/// The `count` lowest of the standings that it is shown, in order and once each.
struct Lowest<'a> {
    kept: &'a mut Vec<Standing>,
    count: usize,
    /// No higher score can be kept.
    bar: f64,
}

impl<'a> Lowest<'a> {
    #[inline]
    fn new(kept: &'a mut Vec<Standing>, count: usize) -> Self {
        kept.clear();
        Self { kept, count, bar: f64::INFINITY }
    }

    #[inline(always)]
    fn consider(&mut self, standing: Standing) {
        if standing.loss_per_byte() > self.bar {
            return;
        }
        let place = self.kept.iter().rposition(|kept| *kept <= standing).map_or(0, |at| at + 1);
        if place == 0 || self.kept[place - 1] != standing {
            self.kept.insert(place, standing);
            self.kept.truncate(self.count);
            self.bar = self.kept.get(self.count - 1).map_or(self.bar, Standing::loss_per_byte);
        }
    }
}

/// The requests for one rendition, and how much dearer each would be without a resident.
#[derive(Debug, Clone, Copy, Default)]
struct Saving {
    rate: Rate,
    each: f64,
}

/// All that scoring a resident takes.
#[derive(Debug, Default)]
struct Account {
    own: Saving,
    /// For the absent renditions that it serves.
    others: Vec<Saving>,
    size: u64,
    tick: u64,
}

impl Account {
    #[inline(always)]
    fn loss(&self, now: f64) -> f64 {
        let of = |saving: &Saving| saving.rate.at(now) * saving.each;
        self.others.iter().fold(of(&self.own), |sum, saving| sum + of(saving))
    }

    #[inline(always)]
    fn standing(&self, key: Key, now: f64) -> Standing {
        Standing::new(key, self.score(now), self.size, self.tick)
    }
}

impl Falling for Account {
    #[inline(always)]
    fn score(&self, now: f64) -> f64 {
        (self.loss(now) / self.size as f64).abs()
    }

    #[inline]
    fn least(&self) -> Rate {
        let mut rate = self.own.rate;
        rate.events *= self.own.each / self.size as f64;
        rate
    }
}

/// The costs of serving one rendition.
#[derive(Debug, Clone, Copy)]
struct Prices {
    fetch: f64,
    step: f64,
}

/// An account for each resident, kept current as requests come and renditions come and go.
pub(crate) struct Ledger {
    rates: Rates,
    fetch_costs: Costs,
    /// Without it, every key is an object of its own.
    transcoding: Option<Arc<Transcoding>>,
    renditions: u32,
    step_costs: Table<f64>,
    accounts: Pool<Account>,
    outlines: Outlines,
    sampler: Sampler,
    /// Every resident, where time does not change their order.
    order: Option<BTreeSet<Standing>>,
    /// For `sample=all`, where time does.
    watch: Option<Watch>,
    forgets: bool,
    /// The last key asked for, whose history must go too if it was never stored.
    last_asked: Option<Key>,
    /// Which renditions of the object under revision are resident.
    held: Vec<bool>,
}

/// The clock of a steady estimator.
const STILL: f64 = 1.0;

impl Ledger {
    /// `spec` declares [`PARAMS`].
    pub fn new(spec: &Spec, setup: &Setup, transcoding: Option<Arc<Transcoding>>) -> Self {
        let transcoding = transcoding.filter(|_| setup.renditions > 1);
        let rates = Rates::reads(spec, setup);
        let is_steady = rates.estimator().is_steady();
        Self {
            order: is_steady.then(BTreeSet::new),
            watch: (!is_steady && spec.text("sample") == "all").then(Watch::new),
            rates,
            fetch_costs: Costs::new(spec, setup),
            renditions: if transcoding.is_some() { setup.renditions } else { 1 },
            step_costs: if transcoding.is_some() { setup.table() } else { Table::hashed() },
            transcoding,
            accounts: Pool::default(),
            outlines: Outlines::default(),
            sampler: Sampler::new(spec, setup),
            forgets: estimators::forgets(spec),
            last_asked: None,
            held: Vec::new(),
        }
    }

    /// The keys of every rendition of `key`'s object.
    #[inline]
    fn object(&self, key: Key) -> Range<Key> {
        let first = if self.renditions > 1 { key - key % self.renditions } else { key };
        first..first + self.renditions
    }

    #[inline]
    pub fn observe(&mut self, store: &mut Contents, request: &Request) {
        let key = request.key;
        if request.as_source {
            // Where renditions are related, the one asked for has been counted already.
            if self.transcoding.is_some() {
                return;
            }
            self.rates.record(key, request);
        } else {
            if self.forgets
                && let Some(last) = self.last_asked.replace(key)
            {
                self.forget_if_gone(store, last, None);
            }
            self.record(request);
        }
        if store[key].is_resident() {
            store[key].state = request.tick;
        }
        self.revise(store, key, None);
    }

    #[inline]
    fn record(&mut self, request: &Request) {
        if request.access == Access::Read {
            self.rates.record(request.key, request);
        }
        self.fetch_costs.record(request.key, request.cost);
        if let Some(transcoding) = &self.transcoding {
            self.step_costs[request.key] = transcoding.step_cost(request.bytes);
        }
    }

    #[inline]
    pub fn insert(&mut self, store: &mut Contents, request: &Request) {
        if self.fetch_costs.get(request.key).is_none() {
            self.record(request);
        }
        store[request.key].state = request.tick;
        self.accounts.push(store, request.key, Account::default());
        self.revise(store, request.key, None);
    }

    #[inline]
    pub fn remove(&mut self, store: &mut Contents, key: Key) {
        self.outlines.remove(store, key);
        let account = self.accounts.remove(store, key);
        if let Some(order) = &mut self.order {
            order.remove(&account.standing(key, STILL));
        }
        if let Some(watch) = &mut self.watch {
            watch.remove(key);
        }
        self.revise(store, key, Some(key));
        // The object in hand may be about to return, as when its copy has just expired.
        if self.forgets && !self.last_asked.is_some_and(|last| self.object(key).contains(&last)) {
            self.forget_if_gone(store, key, Some(key));
        }
    }

    pub fn resized(&mut self, store: &Contents, key: Key) {
        self.revise(store, key, None);
    }

    fn forget_if_gone(&mut self, store: &Contents, key: Key, leaving: Option<Key>) {
        if self.object(key).all(|key| leaving == Some(key) || !store[key].is_resident()) {
            for key in self.object(key) {
                self.rates.forget(key);
                self.fetch_costs.forget(key);
                self.step_costs.reset(key);
            }
        }
    }

    /// Rewrites the accounts of the resident renditions of `key`'s object.
    #[inline]
    fn revise(&mut self, store: &Contents, key: Key, leaving: Option<Key>) {
        let object = self.object(key);
        self.held.clear();
        self.held
            .extend(object.clone().map(|key| leaving != Some(key) && store[key].is_resident()));
        if !self.held.contains(&true) {
            return;
        }
        let residents = || object.clone().zip(&self.held).filter(|pair| *pair.1).map(|pair| pair.0);
        for key in residents() {
            let account = self.accounts.item_mut(store, key);
            if let Some(order) = &mut self.order {
                order.remove(&account.standing(key, STILL));
            }
            (account.size, account.tick) = (store.size(key), store[key].state);
            account.others.clear();
        }
        for wanted in object.clone() {
            let rate = self.rates.get(wanted);
            let held = |key: Key| self.held[(key - object.start) as usize];
            if rate.events == 0.0 && !held(wanted) {
                continue;
            }
            let prices = self.prices(wanted);
            let mut offers = self.offers(wanted, prices, held);
            let Some((source, cost)) = offers.next() else { continue };
            let saving = Saving { rate, each: offers.next().map_or(prices.fetch, |o| o.1) - cost };
            drop(offers);
            let account = self.accounts.item_mut(store, source);
            if source == wanted {
                account.own = saving;
                self.outlines.set(
                    store,
                    source,
                    rate.outline(saving.each / store.size(source) as f64, 0.0),
                );
            } else {
                account.others.push(saving);
            }
        }
        if let Some(order) = &mut self.order {
            order
                .extend(residents().map(|key| self.accounts.item(store, key).standing(key, STILL)));
        }
        if let Some(watch) = &mut self.watch {
            for key in residents() {
                watch.revise(key, self.accounts.item(store, key));
            }
        }
    }

    /// The oracle knows of renditions not yet asked for here, which borrow another's prices.
    #[inline]
    fn prices(&self, key: Key) -> Prices {
        let seen = |key| {
            let step = if self.transcoding.is_some() { self.step_costs[key] } else { 0.0 };
            Some(Prices { fetch: self.fetch_costs.get(key)?, step })
        };
        let borrowed = || self.object(key).find_map(seen);
        seen(key).or_else(borrowed).unwrap_or(Prices { fetch: 0.0, step: 0.0 })
    }

    /// The `held` keys that would serve `wanted` in place of a fetch, and at what cost, cheapest
    /// first.
    #[inline]
    fn offers(
        &self,
        wanted: Key,
        prices: Prices,
        held: impl Fn(Key) -> bool,
    ) -> impl Iterator<Item = (Key, f64)> {
        let object = self.object(wanted);
        let (first, rendition) = (object.start, (wanted - object.start) as u8);
        let sources = self.transcoding.as_ref().map_or(&[][..], |t| t.graph().sources(rendition));
        let transcoded = sources
            .iter()
            .filter(|source| u32::from(source.0) < self.renditions)
            .map(move |&(from, steps)| (first + Key::from(from), steps * prices.step))
            .take_while(move |offer| offer.1 < prices.fetch);
        std::iter::once((wanted, 0.0)).chain(transcoded).filter(move |offer| held(offer.0))
    }

    /// Fills `lowest` with the `count` candidates that stand lowest, in order. They come from a
    /// sample, which always holds the newcomer, unless time does not change the order.
    #[inline(never)]
    pub fn lowest(
        &mut self,
        store: &Contents,
        request: &Request,
        count: usize,
        lowest: &mut Vec<Standing>,
    ) {
        lowest.clear();
        if let Some(order) = &self.order {
            return lowest.extend(order.iter().take(count));
        }
        let now = self.rates.estimator().ranking_now(request);
        let standing = |key| self.accounts.item(store, key).standing(key, now);
        if let Some(watch) = &mut self.watch {
            let mut search = |watched: &[Watched]| {
                let mut lowest = Lowest::new(lowest, count);
                for resident in watched {
                    if !resident.is_surely_above(lowest.bar, now) {
                        lowest.consider(standing(resident.key));
                    }
                }
                lowest.bar
            };
            let highest = search(watch.search(now));
            if !watch.vouches_for(highest) {
                search(watch.renew(self.accounts.members(), count, now));
            }
            return;
        }
        let mut lowest = Lowest::new(lowest, count);
        if store[request.key].is_resident() {
            lowest.consider(standing(request.key));
        }
        let likely = (count, |place: usize| prefetch_whole(&self.accounts.members()[place]));
        self.outlines.sift(&mut self.sampler, Rate::moment(now), lowest.bar, likely, |place, _| {
            let (key, account) = &self.accounts.members()[place];
            lowest.consider(account.standing(*key, now));
            lowest.bar
        });
    }

    /// Where one resident stands.
    pub fn standing(&self, store: &Contents, key: Key, request: &Request) -> Standing {
        self.accounts.item(store, key).standing(key, self.rates.estimator().ranking_now(request))
    }

    /// The access cost without `victims`, less the access cost now.
    #[inline]
    pub fn loss(&self, store: &Contents, victims: &[Standing], request: &Request) -> f64 {
        if self.renditions > 1 {
            return self.loss_with_siblings(store, victims, request);
        }
        victims.iter().fold(0.0, |loss, victim| loss + victim.loss())
    }

    fn loss_with_siblings(&self, store: &Contents, victims: &[Standing], request: &Request) -> f64 {
        let mut loss = 0.0;
        for (index, victim) in victims.iter().enumerate() {
            let object = self.object(victim.key);
            let any_sibling = |others: &[Standing]| others.iter().any(|o| object.contains(&o.key));
            if any_sibling(&victims[..index]) {
                continue;
            }
            loss += if any_sibling(&victims[index + 1..]) {
                self.joint_loss(store, object.clone(), victims, request)
            } else {
                victim.loss()
            };
        }
        loss
    }

    fn joint_loss(
        &self,
        store: &Contents,
        object: Range<Key>,
        victims: &[Standing],
        request: &Request,
    ) -> f64 {
        let now = self.rates.estimator().ranking_now(request);
        let of_rendition = |wanted| {
            let prices = self.prices(wanted);
            let mut offers = self.offers(wanted, prices, |key| store[key].is_resident()).peekable();
            let before = offers.peek().map_or(prices.fetch, |offer| offer.1);
            let left = offers.find(|offer| victims.iter().all(|victim| victim.key != offer.0));
            self.rates.get(wanted).at(now) * (left.map_or(prices.fetch, |offer| offer.1) - before)
        };
        object.map(of_rendition).sum()
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        self.rates.prefetch(key);
        self.fetch_costs.prefetch(key);
    }
}
