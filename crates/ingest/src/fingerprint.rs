//! The hashes that stand for keys and clients, so that memory does not depend on their length.

use std::sync::Arc;

use hitmiss_trace::KeyHashes;
use xxhash_rust::xxh3::xxh3_128;

use crate::value::digits;

/// 96 bits, of which a trace keeps the first 64. Traces of any release must agree on those.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint(pub [u32; 3]);

impl Fingerprint {
    /// Stands for no client, and for the object of a row that has none.
    pub const NONE: Self = Self([0; 3]);

    #[inline]
    fn new(kept: u64, rest: u32) -> Self {
        Self([kept as u32, (kept >> 32) as u32, rest])
    }

    #[inline]
    pub fn kept(self) -> u64 {
        u64::from(self.0[1]) << 32 | u64::from(self.0[0])
    }
}

/// Makes the fingerprints of one input.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fingerprints {
    /// Some input is a trace, so only the bits that a trace keeps may count.
    pub short: bool,
    /// This input is a trace, whose ids stand for these.
    pub by_id: Option<Arc<KeyHashes>>,
}

impl Fingerprints {
    #[inline]
    pub fn of_text(&self, text: &[u8]) -> Fingerprint {
        let hash = xxh3_128(text);
        Fingerprint::new(hash as u64, if self.short { 0 } else { (hash >> 64) as u32 })
    }

    #[inline]
    pub fn of_key(&self, key: &[u8]) -> Fingerprint {
        self.of(key, |hashes| &hashes.objects)
    }

    #[inline]
    pub fn of_client(&self, client: &[u8]) -> Fingerprint {
        self.of(client, |hashes| &hashes.clients)
    }

    #[inline]
    fn of(&self, text: &[u8], list: impl Fn(&KeyHashes) -> &[u64]) -> Fingerprint {
        let kept = self.by_id.as_deref().and_then(|all| list(all).get(digits(text)? as usize));
        kept.map_or_else(|| self.of_text(text), |&kept| Fingerprint::new(kept, 0))
    }
}
