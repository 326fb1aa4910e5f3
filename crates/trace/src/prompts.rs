//! The prompts of an LLM server, whose rows are blocks. A block can be reused only after the same
//! blocks, so it is known by its whole prefix.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Event, Totals};

/// What a trace's prompts add up to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prompts {
    /// How many there are.
    pub count: u64,
    /// Distinct prefixes, which the `prefix` column numbers from 0.
    pub prefixes: u32,
    /// The tokens of the largest block.
    pub block_tokens: u32,
    /// The first row, from 1, which shows that a prompt has lost blocks; 0 for none.
    pub first_broken_row: u64,
    /// Whether these are the totals of [`Trace::by_prefix`](crate::Trace::by_prefix).
    #[doc(hidden)]
    #[serde(skip)]
    pub is_by_prefix: bool,
}

impl Prompts {
    pub(crate) fn is_none(&self) -> bool {
        *self == Self::default()
    }
}

impl Totals {
    /// The totals with each prefix as an object of `size`.
    pub(crate) fn by_prefix(&self, size: u64) -> Self {
        let objects = u64::from(self.prompts.prefixes);
        Self {
            objects,
            object_bound: self.prompts.prefixes,
            distinct_bytes: objects.saturating_mul(size),
            bytes_requested: self.requests.saturating_mul(size),
            min_size: size,
            max_size: size,
            sizes_change: false,
            prompts: Prompts { is_by_prefix: true, ..self.prompts },
            ..self.clone()
        }
    }
}

/// A prefix's id plus 1, or 0 for the empty prefix.
type Place = u32;

/// Numbers the prefixes as rows pass.
#[derive(Default)]
pub(crate) struct Numbering {
    /// By place: the first object that followed it, and the prefix that they make. Most have no other.
    first: Vec<(u32, Place)>,
    others: HashMap<(Place, u32), Place>,
    last: Place,
    /// The open prompt's tokens that no row has had yet, and those of its first block.
    tokens_left: u32,
    first_block: u32,
}

impl Numbering {
    /// The prefix that ends with `event`, which is the latest row of `totals`.
    pub fn next(&mut self, event: &Event, totals: &mut Totals) -> Result<u32, &'static str> {
        let prompts = &mut totals.prompts;
        let mut is_broken = event.block_tokens == 0;
        if event.prompt_tokens > 0 {
            // Less than a block may be left over: some servers hash only full blocks.
            is_broken |= self.tokens_left >= self.first_block.max(1);
            prompts.count += 1;
            (self.last, self.tokens_left, self.first_block) =
                (0, event.prompt_tokens, event.block_tokens);
        }
        is_broken |= event.block_tokens > self.tokens_left;
        if is_broken && prompts.first_broken_row == 0 {
            prompts.first_broken_row = totals.rows;
        }
        self.tokens_left = self.tokens_left.saturating_sub(event.block_tokens);
        prompts.block_tokens = prompts.block_tokens.max(event.block_tokens);

        self.first.resize(prompts.prefixes as usize + 1, (0, 0));
        let (object, place) = &mut self.first[self.last as usize];
        if *place == 0 {
            *object = event.object;
        }
        let place = match *object == event.object {
            true => place,
            false => self.others.entry((self.last, event.object)).or_default(),
        };
        if *place == 0 {
            if prompts.prefixes == crate::MAX_OBJECTS {
                return Err("a trace holds at most 2^32 - 2 prefixes");
            }
            prompts.prefixes += 1;
            *place = prompts.prefixes;
        }
        self.last = *place;
        Ok(self.last - 1)
    }
}
