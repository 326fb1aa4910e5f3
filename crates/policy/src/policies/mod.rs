//! The built-in policies: one file and one line here each.

use crate::Registration;

mod arc;
mod belady;
mod clock;
mod fifo;
mod gdsf;
mod lfu;
mod lru;
mod mru;
mod random;
mod s3fifo;
mod sieve;
mod size;
mod slru;
mod two_q;

/// In the order that `hitmiss list policies` shows them.
pub(crate) const ALL: &[fn() -> Registration] = &[
    fifo::registration,
    lru::registration,
    mru::registration,
    random::registration,
    clock::registration,
    sieve::registration,
    lfu::registration,
    size::registration,
    slru::registration,
    two_q::registration,
    arc::registration,
    s3fifo::registration,
    gdsf::registration,
    // Newer policies in wide use.

    // From the papers on mobile caching.

    // From the paper on transcoding.

    // Offline references.
    belady::registration,
];
