//! LFU with counts that outlive eviction, where a newcomer competes with the residents: the
//! baseline of Akon, Islam, Shen and Singh (2012).

use crate::parts::{Entrance, Member, Ranked, Sampler, Valuation};
use crate::{Access, Declaration, Key, Registration, Request, Table};

pub(crate) fn registration() -> Registration {
    let summary = "keeps the objects read most often since the trace began";
    Registration::new(Declaration::new("perfect-lfu", summary, &[]), |_, setup| {
        Ranked::new(ReadCounts(setup.table()), Sampler::of(usize::MAX, setup), false)
    })
    .extra_memory(8, 48)
}

struct ReadCounts(Table<u64>);

impl Valuation for ReadCounts {
    type Item = u64;

    #[inline]
    fn observe(&mut self, request: &Request) {
        self.0[request.key] += u64::from(request.access == Access::Read);
    }

    fn forget(&mut self, key: Key) {
        self.0.reset(key);
    }

    #[inline]
    fn item(&self, key: Key, _: u64, _: &Request) -> u64 {
        self.0[key]
    }

    #[inline]
    fn values(&mut self, _: &Request, _: u64) -> impl FnMut(Key, &Member<u64>) -> f64 {
        |_, member| member.item as f64
    }

    #[inline]
    fn is_steady(&self) -> bool {
        true
    }

    #[inline]
    fn entrance(&self) -> Entrance {
        Entrance::Competes
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.0.prefetch(key);
    }
}
