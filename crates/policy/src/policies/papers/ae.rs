//! Aggregate Effect (Chang and Chen 2003), as Li, Nanya, Shen, Chin and Zhang describe it.

use crate::transcoding::ledger::{Contents, Ledger, MEMORY, PARAMS, Standing};
use crate::{Declaration, Key, Policy, Rank, Registration, Request, estimators};

pub(crate) fn registration() -> Registration {
    let summary = "evicts the rendition whose loss adds the least access cost per byte";
    Registration::new(Declaration::new("ae", summary, &PARAMS), |spec, setup| {
        LeastLoss::<true>::new(Ledger::new(spec, setup, setup.transcoding.clone()))
    })
    .needs(estimators::needs)
    .side_tables(estimators::window_bytes)
    .extra_memory(MEMORY.0, MEMORY.1)
}

/// Evicts one resident at a time, by loss per byte.
pub(super) struct LeastLoss<const NEWCOMER_COMPETES: bool> {
    ledger: Ledger,
    lowest: Vec<Standing>,
}

impl<const NEWCOMER_COMPETES: bool> LeastLoss<NEWCOMER_COMPETES> {
    pub fn new(ledger: Ledger) -> Self {
        Self { ledger, lowest: Vec::new() }
    }
}

impl<const NEWCOMER_COMPETES: bool> Policy for LeastLoss<NEWCOMER_COMPETES> {
    type State = u64;
    const INSERTS_FIRST: bool = NEWCOMER_COMPETES;

    fn observe(&mut self, store: &mut Contents, request: &Request) {
        self.ledger.observe(store, request);
    }

    fn insert(&mut self, store: &mut Contents, request: &Request) {
        self.ledger.insert(store, request);
    }

    fn victim(&mut self, store: &mut Contents, request: &Request) -> Option<Key> {
        self.ledger.lowest(store, request, 1, &mut self.lowest);
        self.lowest.first().map(|standing| standing.key)
    }

    fn remove(&mut self, store: &mut Contents, key: Key) {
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
