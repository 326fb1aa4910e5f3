use std::sync::Arc;

use hitmiss_trace::KeyHashes;

use super::Framing;
use super::fields::split_at_byte;
use crate::error::Fault;
use crate::options::Options;
use crate::sink::Sink;
use crate::value::scaled;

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
    /// They are HTTP requests.
    pub web: bool,
    /// The log marks only hits, so if it has none, there was no cache to miss.
    pub implied_misses: bool,
    /// They are commands to a store, whose values must be followed.
    pub key_value: bool,
    /// A write just after a read is how its client fills a miss.
    pub cache_aside: bool,
    /// The server logs a read of its own before each write.
    pub own_reads: bool,
    /// They came in a wrapper, among the messages of other programs.
    pub wrapped: bool,
    /// The server that seems to have written them.
    pub server: Option<&'static str>,
    /// They are a trace's, whose ids stand for these.
    pub hashes: Option<Arc<KeyHashes>>,
    /// They are a trace's, which cannot tell what its objects or its clients were.
    pub nameless_objects: bool,
    pub nameless_clients: bool,
    /// The flags about reading that bear on them.
    pub heeds: Vec<&'static str>,
    /// How many records the input says it has.
    pub promised: Option<u64>,
    /// Choices to tell the user of.
    pub notes: Vec<String>,
    /// Choices that may well be wrong.
    pub warnings: Vec<String>,
}

impl Traits {
    /// Lets `options` overrule what the format takes for granted.
    pub fn settle(&mut self, options: &Options) {
        if !self.web {
            self.cache_aside = options.cache_aside.unwrap_or(self.cache_aside);
            self.key_value |= self.cache_aside;
        }
        let heeded = [
            ("block-size", self.ranges),
            ("cache-aside", self.key_value),
            ("unset-keys", self.cache_aside),
        ];
        self.heeds.extend(heeded.into_iter().filter(|flag| flag.1).map(|flag| flag.0));
    }
}

/// How to read one input of text or binary records.
pub(crate) struct Plan {
    pub framing: Framing,
    /// Where the records start, after any header.
    pub start: usize,
    pub traits: Traits,
    /// A line may pass the limit, and its long quoted strings then come as `#length`.
    pub long_lines: bool,
    is_stamped: bool,
    /// Makes a parser for each thread, so that a parser can keep buffers.
    pub parser: Box<dyn Fn() -> Parser + Send + Sync>,
}

impl Plan {
    pub fn new<P>(framing: Framing, parse: P) -> Self
    where
        P: FnMut(&[u8], &mut Sink) -> Result<(), Fault> + Clone + Send + Sync + 'static,
    {
        let parser = Box::new(move || Box::new(parse.clone()) as Parser);
        Self {
            framing,
            start: 0,
            traits: Traits::default(),
            long_lines: false,
            is_stamped: false,
            parser,
        }
    }

    /// A record as a person would read it.
    pub fn shown(&self, record: &[u8]) -> Vec<u8> {
        match self.framing {
            Framing::Fixed(_) => {
                record.iter().flat_map(|byte| format!("{byte:02x}").into_bytes()).collect()
            }
            _ => split_at_byte(record, b' ')
                .filter(|_| self.is_stamped)
                .map_or(record, |parts| parts.1)
                .to_vec(),
        }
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

    pub fn web_log(mut self) -> Self {
        self.traits.web = true;
        self.server_log().of_ranges()
    }

    /// For lines that each start with the microseconds of their wrapper and a space.
    pub fn stamped(mut self) -> Self {
        let inner = self.parser;
        self.parser = Box::new(move || {
            let mut parse = inner();
            Box::new(move |line: &[u8], sink: &mut Sink| {
                let (stamp, line) = split_at_byte(line, b' ').unwrap_or((b"0", line));
                sink.time_us = scaled(stamp, 0).map(|stamp| stamp.0);
                parse(line, sink)
            })
        });
        (self.traits.untimed, self.is_stamped) = (false, true);
        self.traits.notes.retain(|note| !note.starts_with("no time"));
        self
    }

    pub fn key_value(mut self) -> Self {
        self.traits.key_value = true;
        self.inheriting()
    }

    pub fn cache_aside(mut self) -> Self {
        self.traits.cache_aside = true;
        self
    }

    pub fn of_server(mut self, server: &'static str) -> Self {
        self.traits.server = Some(server);
        self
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
