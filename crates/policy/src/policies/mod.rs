//! The built-in policies: a file in its family's folder and a line here each.

use crate::Registration;

mod learned;
mod offline;
mod papers;
mod queues;
mod scores;

/// In the order that `hitmiss list policies` shows them.
pub(crate) const ALL: &[fn() -> Registration] = &[
    queues::fifo::registration,
    queues::lru::registration,
    queues::mru::registration,
    scores::random::registration,
    queues::clock::registration,
    queues::sieve::registration,
    scores::lfu::registration,
    scores::size::registration,
    queues::slru::registration,
    queues::two_q::registration,
    queues::arc::registration,
    queues::s3fifo::registration,
    scores::gdsf::registration,
    // Newer policies in wide use.
    scores::lfu_da::registration,
    scores::gds::registration,
    scores::lru_k::registration,
    queues::lirs::registration,
    queues::clock_pro::registration,
    queues::wtinylfu::registration,
    scores::hyperbolic::registration,
    scores::lru_mad::registration,
    learned::lhd::registration,
    learned::lecar::registration,
    // From the papers on mobile caching.
    papers::ebha::fsr,
    papers::ebha::ebha_1,
    papers::ebha::ebha_p,
    papers::ebha::ebha_pt,
    papers::perfect_lfu::registration,
    papers::urp::registration,
    papers::fresh::registration,
    papers::target::registration,
    papers::lru_min::registration,
    // From the paper on transcoding.
    papers::lnc_r::registration,
    papers::ae::registration,
    papers::mor::registration,
    // Offline references.
    offline::belady::registration,
    offline::belady_size::registration,
];
