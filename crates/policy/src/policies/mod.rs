//! The built-in policies: a file in its family's folder and a line here each.

use crate::Registration;

mod learned;
mod offline;
mod papers;
mod queues;
mod scores;

/// Policies that work alike.
#[derive(Debug)]
pub struct Family {
    /// One word.
    pub name: &'static str,
    /// What its members have in common.
    pub summary: &'static str,
    pub(crate) members: &'static [fn() -> Registration],
}

/// In the order that `hitmiss list policies` shows them.
pub(crate) const FAMILIES: &[Family] = &[QUEUES, SCORES, LEARNED, PAPERS, OFFLINE];

const QUEUES: Family = Family {
    name: "queues",
    summary: "keep objects in queues, and evict from an end",
    members: &[
        queues::fifo::registration,
        queues::lru::registration,
        queues::mru::registration,
        queues::clock::registration,
        queues::sieve::registration,
        queues::slru::registration,
        queues::two_q::registration,
        queues::arc::registration,
        queues::car::registration,
        queues::s3fifo::registration,
        queues::qd_lp::registration,
        queues::clock2q_plus::registration,
        queues::lirs::registration,
        queues::clock_pro::registration,
        queues::wtinylfu::registration,
    ],
};

const SCORES: Family = Family {
    name: "scores",
    summary: "score objects by a fixed rule, and evict the lowest",
    members: &[
        scores::random::registration,
        scores::lfu::registration,
        scores::lfu_da::registration,
        scores::size::registration,
        scores::gds::registration,
        scores::gdsf::registration,
        scores::lru_k::registration,
        scores::hyperbolic::registration,
        scores::lru_mad::registration,
    ],
};

const LEARNED: Family = Family {
    name: "learned",
    summary: "learn their rule from the trace as they go",
    members: &[
        learned::lhd::registration,
        learned::lecar::registration,
        learned::cacheus::registration,
        learned::three_l::registration,
        learned::lrb::registration,
    ],
};

const PAPERS: Family = Family {
    name: "papers",
    summary: "come from the papers on mobile caching and on transcoding",
    members: &[
        papers::ebha::fsr,
        papers::ebha::ebha_1,
        papers::ebha::ebha_p,
        papers::ebha::ebha_pt,
        papers::perfect_lfu::registration,
        papers::urp::registration,
        papers::fresh::registration,
        papers::target::registration,
        papers::lru_min::registration,
        papers::lnc_r::registration,
        papers::ae::registration,
        papers::mor::registration,
    ],
};

const OFFLINE: Family = Family {
    name: "offline",
    summary: "read the future, as references",
    members: &[offline::belady::registration, offline::belady_size::registration],
};

impl Family {
    /// The family of the policies that know the future.
    pub const OFFLINE: &Self = &OFFLINE;
}
