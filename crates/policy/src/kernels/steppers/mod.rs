//! Policies whose hits move nothing, as one loop whose every step either serves a row or looks at the
//! oldest resident. Which it does is a choice between values, so no branch depends on the trace.
//!
//! A key has a byte of state, and its room travels with it through the queues.

mod clock;
mod probation;
mod ring;
mod s3fifo;

pub(super) use self::clock::Clock;
pub(super) use self::s3fifo::S3Fifo;
use super::one_lane::{BLOCK, Block, Item, LOOKAHEAD, Lane, by_key};

/// The state of a key of which nothing is known.
const ABSENT: u8 = 0;
