/// What a command does to a value whose new size the log does not give.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    /// Nothing happens unless the key has a value.
    IfPresent,
    /// The string grows by this many bytes.
    Append(u64),
    /// The string is at least this long afterwards.
    Cover(u64),
    /// The member with this hash is added or replaced.
    Put { member: u64, bytes: u32, elements: u8 },
    /// The member with this hash goes.
    Remove { member: u64 },
    /// An element of this many bytes is added.
    Push(u64),
    /// This many elements go, taken to be of the mean size.
    Pop(u64),
    /// At most this many elements stay.
    Trim(u64),
    /// The value, as it was, is what a later row of the same command is made from.
    Source,
    /// The value and its expiry are the source's.
    Copy,
    /// The value is computed from the sources, and is taken to be as large as the largest.
    Combine,
    /// One element of the source is added.
    Receive,
    /// The new expiry holds only on this condition.
    Only(Condition),
}

/// When a new expiry replaces the old.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Condition {
    HasNone,
    HasOne,
    Later,
    Sooner,
}
