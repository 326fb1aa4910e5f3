//! Gives parsed rows their ids, and what they take from earlier rows of their key.

use hitmiss_trace::Op;

use super::history::{History, Keyspaces};
use super::interner::{Interner, KeyTexts};
use super::key_value::Store;
use crate::options::Options;
use crate::parts::Traits;
use crate::row::Row;
use crate::sink::Parsed;

/// Takes a row that is left out, and why.
pub(super) trait Skip: FnMut(&Row, &'static str) {}
impl<F: FnMut(&Row, &'static str)> Skip for F {}

pub(super) struct Resolver {
    pub objects: Interner,
    pub clients: Interner,
    pub key_texts: KeyTexts,
    /// Set if any input's rows inherit from earlier ones.
    history: Option<History>,
    keyspaces: Keyspaces,
    pub store: Store,
    key_value: bool,
}

impl Resolver {
    pub fn new(inherit: bool) -> Self {
        Self {
            objects: Interner::new(),
            clients: Interner::new(),
            key_texts: KeyTexts::default(),
            history: inherit.then(History::default),
            keyspaces: Keyspaces::default(),
            store: Store::default(),
            key_value: false,
        }
    }

    /// The rows that follow are of an input with these `traits`.
    pub fn begin(&mut self, traits: &Traits, options: &Options) {
        self.key_value = traits.key_value;
        self.store.begin(traits, options);
    }

    /// An estimate of its peak in bytes, until it has met `more` new objects.
    pub fn memory(&self, more: usize) -> usize {
        let (objects, known) = (self.objects.count() + more, self.objects.count().max(1));
        let history = if self.history.is_some() { History::BYTES_PER_OBJECT } else { 0 };
        let each = history + self.key_texts.memory() / known;
        let store = if self.key_value { self.store.memory(objects) } else { 0 };
        let interners = self.objects.memory(more) + self.clients.memory(self.clients.count() / 16);
        interners + each * objects + store
    }

    /// Leaves in `parsed.rows` those that are settled, which may lag; `None` if the ids run out.
    pub fn resolve(&mut self, parsed: &mut Parsed, mut skip: impl Skip) -> Option<()> {
        let rows = &mut parsed.rows;
        self.objects.intern(&parsed.keys, |at, id| rows[at].object = id)?;
        self.clients.intern(&parsed.clients, |at, id| rows[at].client = id)?;
        for at in 0..parsed.key_ends.len() {
            if parsed.rows[at].object as usize == self.key_texts.len() {
                self.key_texts.push(parsed.key(at));
            }
        }
        for (row, &keyspace) in parsed.rows.iter().zip(&parsed.keyspaces) {
            self.keyspaces.add(keyspace, row.object);
        }
        for flush in &parsed.flushes {
            let delete = Row::new(flush.time_us, Op::Delete, 0);
            let objects = self.keyspaces.flush(flush.keyspace);
            if objects.is_empty() {
                skip(
                    &delete,
                    if self.key_value { "flush of an empty database" } else { NO_SLICES },
                );
            }
            parsed.rows.extend(objects.into_iter().map(|object| Row { object, ..delete }));
        }
        if self.key_value {
            self.follow_store(parsed, skip);
        } else if let Some(history) = &mut self.history {
            history.make_room(self.objects.count());
            parsed.rows.iter_mut().for_each(|row| history.complete(row));
        }
        Some(())
    }

    fn follow_store(&mut self, parsed: &mut Parsed, skip: impl Skip) {
        self.store.make_room(self.objects.count(), self.clients.count());
        let room = Vec::with_capacity(parsed.rows.len());
        let rows = std::mem::replace(&mut parsed.rows, room);
        let (mut settled, mut rest) = (sort_out(&mut parsed.rows, skip), &parsed.changes[..]);
        for (at, row) in rows.into_iter().enumerate() {
            let changes;
            (changes, rest) = rest.split_at(rest.iter().take_while(|c| c.0 as usize == at).count());
            self.store.push(row, changes, &mut settled);
        }
    }

    /// The rows that still wait at the end of an input.
    pub fn drain(&mut self, skip: impl Skip) -> Vec<Row> {
        let mut rows = Vec::new();
        self.store.drain(&mut sort_out(&mut rows, skip));
        rows
    }
}

const NO_SLICES: &str = "change to an object with no slice read";

fn sort_out(kept: &mut Vec<Row>, mut skip: impl Skip) -> impl FnMut(Row, Option<&'static str>) {
    move |row, reason| match reason {
        Some(reason) => skip(&row, reason),
        None => kept.push(row),
    }
}
