use hitmiss_trace::Op;

/// Stands for no client.
pub(crate) const NO_CLIENT: u32 = u32::MAX;

/// A request on its way from a parser to the trace. It is more compact than an `Event`, and can
/// leave some values to what is known of its key.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row {
    pub time_us: i64,
    pub size: u64,
    /// Set by the collector, as are `client` and `input`.
    pub object: u32,
    pub client: u32,
    pub input: u16,
    /// NaN for none.
    pub cost: f32,
    /// 0 for none.
    pub ttl_s: u32,
    pub elements: u32,
    pub block_tokens: u32,
    pub prompt_tokens: u32,
    pub key_size: u16,
    pub no_value: bool,
    pub step: Step,
    pub op: Op,
    pub rendition: u8,
    pub hit: Option<bool>,
    pub sizing: Sizing,
    /// The cost is how long this request took, which for a hit says nothing about a miss.
    pub cost_is_elapsed: bool,
    /// A read takes the TTL of the key's last write; a write keeps the key's expiry.
    pub inherits_ttl: bool,
}

/// What a row's size says about its object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sizing {
    Exact,
    /// A part was sent: take the larger of this and the known size.
    AtLeast,
    /// Take the known size, or failing that this one.
    KnownOr,
    /// Take the known size, or skip the row.
    Known,
}

/// What else a key-value log says of a write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Plain,
    /// It builds on the old value, so it is not how a client fills a miss.
    Update,
    /// Its TTL is over already.
    Expired,
    Refused,
    /// Refused before the key was looked up.
    TooLarge,
}

impl Row {
    #[inline]
    pub fn new(time_us: i64, op: Op, size: u64) -> Self {
        Self {
            time_us,
            size,
            object: 0,
            client: NO_CLIENT,
            input: 0,
            cost: f32::NAN,
            ttl_s: 0,
            elements: 0,
            block_tokens: 0,
            prompt_tokens: 0,
            key_size: 0,
            no_value: false,
            step: Step::Plain,
            op,
            rendition: 0,
            hit: None,
            sizing: Sizing::Exact,
            cost_is_elapsed: false,
            inherits_ttl: false,
        }
    }

    #[inline]
    pub fn read(time_us: i64, size: u64) -> Self {
        Self::new(time_us, Op::Read, size)
    }

    /// Takes how long the request took as its cost.
    pub fn set_elapsed(&mut self, seconds: f32) {
        (self.cost, self.cost_is_elapsed) = (seconds, true);
    }

    /// A key-value operation. These logs give a read that missed a value size of 0, and give TTLs
    /// only on writes.
    pub fn key_value(time_us: i64, op: Op, key_size: u64, value_size: u64, ttl_s: u32) -> Self {
        let missed = op == Op::Read && value_size == 0;
        Self {
            sizing: if missed { Sizing::KnownOr } else { Sizing::Exact },
            ttl_s,
            key_size: key_size.try_into().unwrap_or(u16::MAX),
            inherits_ttl: op == Op::Read && ttl_s == 0,
            ..Self::new(time_us, op, key_size.saturating_add(value_size))
        }
    }
}
