//! Policies that keep their objects in queues, and evict from an end.

pub(super) mod arc;
pub(super) mod car;
pub(super) mod clock;
pub(super) mod clock2q_plus;
pub(super) mod clock_pro;
pub(super) mod fifo;
pub(super) mod lirs;
pub(super) mod lru;
pub(super) mod mru;
pub(super) mod qd_lp;
pub(super) mod s3fifo;
pub(super) mod sieve;
pub(super) mod slru;
pub(super) mod two_q;
pub(super) mod wtinylfu;
