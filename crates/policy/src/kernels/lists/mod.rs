//! Policies that move objects among a few [`Lists`](logs::Lists). A key knows its position in a list,
//! and each list knows where its ghosts and its residents begin, so an eviction looks no key up.

mod arc;
mod logs;
mod slru;
mod two_q;

pub(super) use self::arc::Adaptive;
use self::logs::{BYTES_PER_KEY, Found, Lists, MOST_KEYS};
pub(super) use self::slru::Slru;
pub(super) use self::two_q::TwoQ;
use super::one_lane::{BLOCK, Block, Item, LOOKAHEAD, Lane, by_key};
