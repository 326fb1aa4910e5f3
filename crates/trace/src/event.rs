use std::ops::{BitAnd, BitOr, BitOrAssign};

/// The most distinct objects, or clients, that a trace can hold.
pub const MAX_OBJECTS: u32 = u32::MAX - 1;

/// What an event does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// Asks for the object.
    #[default]
    Read,
    /// Stores a new version of the object.
    Write,
    /// Removes the object.
    Delete,
    /// The client arrives. The event's object and size mean nothing.
    Join,
    /// The client departs. The event's object and size mean nothing.
    Leave,
    /// A cached copy now expires `ttl_s` from this moment, or with no TTL never. Nothing is stored.
    Expire,
}

impl Op {
    /// In the order of their numbers.
    #[doc(hidden)]
    pub const ALL: [Self; 6] =
        [Self::Read, Self::Write, Self::Delete, Self::Join, Self::Leave, Self::Expire];

    /// Its spelling in the `op` column.
    pub fn name(self) -> &'static str {
        ["read", "write", "delete", "join", "leave", "expire"][self as usize]
    }

    /// The operation with this spelling, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|op| op.name().eq_ignore_ascii_case(name))
    }

    /// Whether it acts on an object rather than on a client.
    #[inline]
    pub fn has_object(self) -> bool {
        !matches!(self, Self::Join | Self::Leave)
    }
}

/// One row of a trace. Start from [`Event::read`] and set the other fields.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// Microseconds, never decreasing.
    pub time_us: i64,
    /// The object's id. Memory follows the largest id, so number objects from 0 with few gaps.
    pub object: u32,
    /// Bytes; of the rendition, if there is one.
    pub size: u64,
    /// What happens.
    pub op: Op,
    /// Who asks or writes; a write with no client is the server's.
    pub client: Option<u32>,
    /// Which version of a media object, 0 the most detailed.
    pub rendition: u8,
    /// What a miss costs, such as origin seconds.
    pub cost: Option<f32>,
    /// Seconds that a copy stored now stays valid; `None` and 0 mean for good.
    pub ttl_s: Option<u32>,
    /// What the real cache did.
    pub logged_hit: Option<bool>,
    /// How many bytes of `size` are the key's, in a key-value store; 0 if that is not known.
    pub key_size: u32,
    /// The members of a collection, a hash's field and value counting as two; 0 for a plain value.
    pub elements: u32,
    /// A read of a key that has no value to fetch: it misses, and nothing is stored.
    pub no_value: bool,
    /// The tokens of this block of an LLM's prompt.
    pub block_tokens: u32,
    /// On a prompt's first block, the tokens of the whole prompt; 0 on the others.
    pub prompt_tokens: u32,
}

impl Event {
    /// A plain read.
    #[inline]
    pub fn read(time_us: i64, object: u32, size: u64) -> Self {
        Self { time_us, object, size, ..Self::default() }
    }
}

/// A set of trace columns, joined with `|`. `object` is always included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Columns(u16);

#[allow(missing_docs, reason = "each is named for its column")]
impl Columns {
    pub const OBJECT: Self = Self(0);
    pub const TIME: Self = Self(1);
    pub const SIZE: Self = Self(1 << 1);
    pub const OP: Self = Self(1 << 2);
    pub const CLIENT: Self = Self(1 << 3);
    pub const RENDITION: Self = Self(1 << 4);
    pub const COST: Self = Self(1 << 5);
    pub const TTL: Self = Self(1 << 6);
    pub const LOGGED_HIT: Self = Self(1 << 7);
    pub const KEY: Self = Self(1 << 8);
    pub const KEY_SIZE: Self = Self(1 << 9);
    pub const ELEMENTS: Self = Self(1 << 10);
    pub const NO_VALUE: Self = Self(1 << 11);
    pub const BLOCK_TOKENS: Self = Self(1 << 12);
    pub const PROMPT_TOKENS: Self = Self(1 << 13);
    pub const PREFIX: Self = Self(1 << 14);
    /// The columns every trace has: `time_us`, `object` and `size`.
    pub const REQUIRED: Self = Self(Self::TIME.0 | Self::SIZE.0);
    /// Every column but `key` and those of [`KEY_VALUE`](Self::KEY_VALUE) and
    /// [`PROMPT`](Self::PROMPT).
    pub const EVENT: Self = Self(Self::KEY.0 - 1);
    /// The columns that key-value logs add: `key_size`, `elements` and `no_value`.
    pub const KEY_VALUE: Self = Self(Self::KEY_SIZE.0 | Self::ELEMENTS.0 | Self::NO_VALUE.0);
    /// The columns that LLM logs add: `block_tokens`, `prompt_tokens` and `prefix`. A writer that is
    /// given `prompt_tokens` writes them all, and works out the last.
    pub const PROMPT: Self = Self(Self::BLOCK_TOKENS.0 | Self::PROMPT_TOKENS.0 | Self::PREFIX.0);
    /// Every column.
    pub const ALL: Self = Self(Self::EVENT.0 | Self::KEY.0 | Self::KEY_VALUE.0 | Self::PROMPT.0);

    pub(crate) const NAMED: [(Self, &'static str); 16] = [
        (Self::TIME, "time_us"),
        (Self::OBJECT, "object"),
        (Self::SIZE, "size"),
        (Self::OP, "op"),
        (Self::CLIENT, "client"),
        (Self::RENDITION, "rendition"),
        (Self::COST, "cost"),
        (Self::TTL, "ttl_s"),
        (Self::LOGGED_HIT, "logged_hit"),
        (Self::KEY_SIZE, "key_size"),
        (Self::ELEMENTS, "elements"),
        (Self::NO_VALUE, "no_value"),
        (Self::BLOCK_TOKENS, "block_tokens"),
        (Self::PROMPT_TOKENS, "prompt_tokens"),
        (Self::PREFIX, "prefix"),
        (Self::KEY, "key"),
    ];

    /// Whether all of `other` are in this set.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// This set less those in `other`.
    #[must_use]
    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// `|`, for constants.
    #[must_use]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The columns' names, in file order.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        Self::NAMED
            .into_iter()
            .filter(move |(column, _)| self.contains(*column))
            .map(|(_, name)| name)
    }

    pub(crate) fn of_schema(schema: &arrow_schema::Schema) -> Self {
        let present = Self::NAMED.into_iter().filter(|(_, name)| schema.index_of(name).is_ok());
        present.fold(Self::OBJECT, |all, (column, _)| all | column)
    }
}

impl BitOr for Columns {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.and(other)
    }
}

impl BitOrAssign for Columns {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Columns {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
