use super::Framing;
use crate::error::Fault;
use crate::sink::Sink;

pub(crate) type Parser = Box<dyn FnMut(&[u8], &mut Sink) -> Result<(), Fault>>;

/// What the rest of a conversion must know about an input's rows.
#[derive(Debug, Clone, Default)]
pub(crate) struct Traits {
    /// They have no time.
    pub untimed: bool,
    /// Some take a size, a cost or a TTL from earlier rows of their key.
    pub inherit: bool,
    /// Junk lines are ordinary, and are skipped by default.
    pub server_log: bool,
    /// They come from ranges that `--block-size` can split.
    pub ranges: bool,
    /// How many records the input says it has.
    pub promised: Option<u64>,
    /// Choices to tell the user of.
    pub notes: Vec<String>,
}

/// How to read one input of text or binary records.
pub(crate) struct Plan {
    pub framing: Framing,
    /// Where the records start, after any header.
    pub start: usize,
    pub traits: Traits,
    /// Makes a parser for each thread, so that a parser can keep buffers.
    pub parser: Box<dyn Fn() -> Parser + Send + Sync>,
}

impl Plan {
    pub fn new<P>(framing: Framing, parse: P) -> Self
    where
        P: FnMut(&[u8], &mut Sink) -> Result<(), Fault> + Clone + Send + Sync + 'static,
    {
        let parser = Box::new(move || Box::new(parse.clone()) as Parser);
        Self { framing, start: 0, traits: Traits::default(), parser }
    }

    pub fn starting_at(self, start: usize) -> Self {
        Self { start, ..self }
    }

    pub fn untimed(mut self) -> Self {
        self.traits.untimed = true;
        self
    }

    pub fn inheriting(mut self) -> Self {
        self.traits.inherit = true;
        self
    }

    pub fn server_log(mut self) -> Self {
        self.traits.server_log = true;
        self.inheriting()
    }

    pub fn of_ranges(mut self) -> Self {
        self.traits.ranges = true;
        self
    }

    pub fn noting(mut self, note: Option<impl Into<String>>) -> Self {
        self.traits.notes.extend(note.map(Into::into));
        self
    }
}
