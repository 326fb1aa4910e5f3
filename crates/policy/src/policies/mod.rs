//! The built-in policies: one file and one line here each.

use crate::Registration;

mod ae;
mod arc;
mod belady;
mod belady_size;
mod clock;
mod clock_pro;
mod ebha;
mod fifo;
mod fresh;
mod gds;
mod gdsf;
mod hyperbolic;
mod lecar;
mod lfu;
mod lfu_da;
mod lhd;
mod lirs;
mod lnc_r;
mod lru;
mod lru_k;
mod lru_min;
mod mor;
mod mru;
mod perfect_lfu;
mod random;
mod s3fifo;
mod sieve;
mod size;
mod slru;
mod target;
mod two_q;
mod urp;
mod wtinylfu;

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
    lfu_da::registration,
    gds::registration,
    lru_k::registration,
    lirs::registration,
    clock_pro::registration,
    wtinylfu::registration,
    hyperbolic::registration,
    lhd::registration,
    lecar::registration,
    // From the papers on mobile caching.
    ebha::fsr,
    ebha::ebha_1,
    ebha::ebha_p,
    ebha::ebha_pt,
    perfect_lfu::registration,
    urp::registration,
    fresh::registration,
    target::registration,
    lru_min::registration,
    // From the paper on transcoding.
    lnc_r::registration,
    ae::registration,
    mor::registration,
    // Offline references.
    belady::registration,
    belady_size::registration,
];
