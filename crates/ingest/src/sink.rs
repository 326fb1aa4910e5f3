//! Where a parser puts its rows. Key filters and hashing happen here, on the parser's thread.

use std::sync::mpsc::SyncSender;

use xxhash_rust::xxh3::xxh3_64;

use crate::change::Change;
use crate::error::Fault;
use crate::fingerprint::{Fingerprint, Fingerprints};
use crate::options::{Options, Query};
use crate::row::Row;
use crate::tally::{Seen, Skips};

/// The most rows that one record may stand for.
pub(crate) const MAX_EXPANSION: u64 = 1 << 20;
const BATCH_ROWS: usize = 1 << 15;
const BATCH_KEY_BYTES: usize = 4 << 20;

/// Deletes every key of one keyspace, or of all.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Flush {
    pub time_us: i64,
    pub keyspace: Option<u64>,
}

/// Consecutive rows of one input, with what happened to the records between them.
#[derive(Debug, Default)]
pub(crate) struct Parsed {
    pub rows: Vec<Row>,
    pub keys: Vec<Fingerprint>,
    /// By row, but ends at the last row that has one.
    pub clients: Vec<Fingerprint>,
    /// By row, in formats whose keys can be flushed.
    pub keyspaces: Vec<u64>,
    /// Each with the position of its row, in order.
    pub changes: Vec<(u32, Change)>,
    /// The keys as text, if they are kept: each ends at its entry of `key_ends`.
    pub key_text: Vec<u8>,
    pub key_ends: Vec<usize>,
    /// By row, when only trying a parser out.
    pub client_texts: Vec<Vec<u8>>,
    /// These come after the rows.
    pub flushes: Vec<Flush>,
    pub records: u64,
    pub skips: Skips,
    pub seen: Seen,
    pub malformed: u64,
    /// The number and fault of the first malformed record.
    pub first_fault: Option<(u64, Fault)>,
}

impl Parsed {
    /// The records that were not malformed.
    pub fn understood(&self) -> u64 {
        self.records - self.malformed
    }

    pub fn key(&self, row: usize) -> &[u8] {
        &self.key_text
            [row.checked_sub(1).map_or(0, |before| self.key_ends[before])..self.key_ends[row]]
    }
}

pub(crate) struct Sink {
    options: Options,
    handles_keys: bool,
    skip_malformed: bool,
    fingerprints: Fingerprints,
    parsed: Parsed,
    /// None when only trying a parser out.
    collector: Option<SyncSender<Parsed>>,
    stopped: bool,
    is_record: bool,
    rewritten_key: Vec<u8>,
    /// The keyspace of the rows that follow.
    pub keyspace: Option<u64>,
    /// The time of the rows that follow, where only their wrapper has one.
    pub time_us: Option<i64>,
    /// What the next row does to its value.
    pub changes: Vec<Change>,
}

impl Sink {
    pub fn new(options: &Options, skip_malformed: bool, fingerprints: Fingerprints) -> Self {
        Self {
            options: options.clone(),
            handles_keys: options.handles_keys(),
            skip_malformed,
            fingerprints,
            parsed: Parsed::default(),
            collector: None,
            stopped: false,
            is_record: false,
            rewritten_key: Vec::new(),
            keyspace: None,
            time_us: None,
            changes: Vec::new(),
        }
    }

    /// Runs `parse` with no filters, and gives the first batch that it makes.
    pub fn trial(parse: impl FnOnce(&mut Self)) -> Parsed {
        Self::new(&Options::new(), true, Fingerprints::default()).try_out(parse)
    }

    /// Runs `parse` and gives the first batch that it makes.
    pub fn try_out(&mut self, parse: impl FnOnce(&mut Self)) -> Parsed {
        self.stopped = false;
        parse(self);
        std::mem::take(&mut self.parsed)
    }

    /// Runs `parse` and sends all that it makes to `collector`.
    pub fn feed(&mut self, collector: SyncSender<Parsed>, parse: impl FnOnce(&mut Self)) {
        self.collector = Some(collector);
        parse(self);
        self.send();
        self.collector = None;
    }

    #[cold]
    fn send(&mut self) {
        let Some(collector) = &self.collector else {
            self.stopped = true;
            return;
        };
        let likely = self.parsed.rows.len() * 9 / 8;
        let next = Parsed {
            rows: Vec::with_capacity(likely),
            keys: Vec::with_capacity(likely),
            ..Parsed::default()
        };
        self.stopped |= collector.send(std::mem::replace(&mut self.parsed, next)).is_err();
    }

    /// Parses the record with this `number`, and says whether to go on to the next.
    #[inline]
    pub fn record(
        &mut self,
        number: u64,
        parse: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> bool {
        self.is_record = true;
        if let Err(fault) = parse(self) {
            self.changes.clear();
            self.parsed.malformed += 1;
            self.parsed.first_fault.get_or_insert((number, fault));
            self.stopped |= !self.skip_malformed;
        }
        self.parsed.records += u64::from(self.is_record);
        !self.stopped
    }

    /// The current record is a header or a comment, and is not counted.
    pub fn ignore(&mut self) -> Result<(), Fault> {
        self.is_record = false;
        Ok(())
    }

    /// Counts a well-formed row that has no place in a trace.
    pub fn skip(&mut self, reason: &'static str) -> Result<(), Fault> {
        self.parsed.skips.add(reason, 1);
        Ok(())
    }

    pub fn seen(&mut self) -> &mut Seen {
        &mut self.parsed.seen
    }

    pub fn flush(&mut self, flush: Flush) {
        self.parsed.flushes.push(Flush { time_us: self.time_us.unwrap_or(flush.time_us), ..flush });
        if self.collector.is_some() {
            self.send();
        }
    }

    /// Adds a row; `client` is empty for none.
    #[inline]
    pub fn push(&mut self, row: Row, key: &[u8], client: &[u8]) -> Result<(), Fault> {
        if !row.op.has_object() {
            self.store(row, Fingerprint::NONE, b"", client);
        } else if self.handles_keys {
            self.push_copies(row, key, client, 1);
        } else {
            self.store(row, self.fingerprints.of_key(key), b"", client);
        }
        Ok(())
    }

    /// Adds a row whose key is a number, which is the same key as its decimal text.
    #[inline]
    pub fn push_numbered(&mut self, row: Row, key: impl itoa::Integer) -> Result<(), Fault> {
        self.push(row, itoa::Buffer::new().format(key).as_bytes(), b"")
    }

    /// Adds a row `copies` times.
    pub fn push_copies(&mut self, row: Row, key: &[u8], client: &[u8], copies: u64) {
        self.with_filtered(key, copies, |sink, key| {
            let fingerprint = sink.fingerprints.of_key(key);
            for copy in 0..copies {
                // The collector reads a key's text only where it first meets the key.
                sink.store(row, fingerprint, if copy == 0 { key } else { b"" }, client);
            }
        });
    }

    /// Calls `add` with `key` as the options rewrite it, or counts `rows` as filtered out.
    #[inline]
    pub fn with_filtered(&mut self, key: &[u8], rows: u64, add: impl FnOnce(&mut Self, &[u8])) {
        let mut rewritten = std::mem::take(&mut self.rewritten_key);
        let mark = (self.options.query != Query::Keep).then(|| memchr::memchr(b'?', key)).flatten();
        self.parsed.seen.query |= mark.is_some();
        let key = match (self.options.query, mark) {
            (Query::Drop, Some(mark)) => &key[..mark],
            (Query::Sort, Some(mark)) => sort_query(key, mark, &mut rewritten),
            _ => key,
        };
        match self.rejects(key) {
            Some(reason) => self.parsed.skips.add(reason, rows),
            None => add(self, key),
        }
        self.changes.clear();
        self.rewritten_key = rewritten;
    }

    /// Adds a row for a key that was made from one that passed [`with_filtered`](Self::with_filtered).
    pub fn push_filtered(&mut self, row: Row, key: &[u8], client: &[u8]) {
        self.store(row, self.fingerprints.of_key(key), key, client);
    }

    fn rejects(&self, key: &[u8]) -> Option<&'static str> {
        let Options { include, exclude, sample, .. } = &self.options;
        if include.as_ref().is_some_and(|pattern| !pattern.is_match(key)) {
            Some(NOT_INCLUDED)
        } else if exclude.as_ref().is_some_and(|pattern| pattern.is_match(key)) {
            Some(EXCLUDED)
        } else if sample.is_some_and(|bound| xxh3_64(key) > bound) {
            Some("key outside --sample-keys")
        } else {
            None
        }
    }

    #[inline]
    fn store(&mut self, row: Row, key: Fingerprint, text: &[u8], client: &[u8]) {
        if self.stopped {
            return;
        }
        let parsed = &mut self.parsed;
        if !client.is_empty() {
            parsed.clients.resize(parsed.rows.len(), Fingerprint::NONE);
            parsed.clients.push(self.fingerprints.of_client(client));
        }
        if !self.changes.is_empty() {
            let position = parsed.rows.len() as u32;
            parsed.changes.extend(self.changes.drain(..).map(|change| (position, change)));
        }
        parsed.rows.push(Row { time_us: self.time_us.unwrap_or(row.time_us), ..row });
        parsed.keys.push(key);
        if let Some(keyspace) = self.keyspace {
            parsed.keyspaces.push(keyspace);
        }
        if self.options.keep_keys {
            parsed.key_text.extend_from_slice(text);
            parsed.key_ends.push(parsed.key_text.len());
            parsed.client_texts.extend(self.collector.is_none().then(|| client.to_vec()));
        }
        if parsed.rows.len() >= BATCH_ROWS || parsed.key_text.len() > BATCH_KEY_BYTES {
            self.send();
        }
    }
}

pub(crate) const NOT_INCLUDED: &str = "key does not match --include";
pub(crate) const EXCLUDED: &str = "key matches --exclude";

/// Refuses a record that stands for too many rows.
pub(crate) fn check_expansion(rows: u64) -> Result<(), Fault> {
    if rows > MAX_EXPANSION {
        return Err(format!("it expands to {rows} rows, and the limit for one record is 2^20"));
    }
    Ok(())
}

/// Sorts parameters by name. Repeats of one name keep their order, which servers may heed.
fn sort_query<'a>(key: &[u8], mark: usize, sorted: &'a mut Vec<u8>) -> &'a [u8] {
    let mut parameters: Vec<&[u8]> = key[mark + 1..].split(|&byte| byte == b'&').collect();
    parameters.sort_by_key(|parameter| parameter.split(|&byte| byte == b'=').next());
    sorted.clear();
    sorted.extend_from_slice(&key[..=mark]);
    for parameter in parameters {
        sorted.extend_from_slice(parameter);
        sorted.push(b'&');
    }
    &sorted[..sorted.len() - 1]
}
