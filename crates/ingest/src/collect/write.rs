//! The last pass: one thread merges and renumbers the sorted rows while another encodes them.

use std::sync::mpsc::sync_channel;

use hitmiss_trace::{
    Columns, Event, KeyHashes, OutputFile, Progress, Totals, TraceError, TraceWriter,
};

use super::history::{SharedSizes, UNKNOWN_SIZE};
use super::interner::KeyTexts;
use super::sorter::Sorter;
use crate::IngestError;
use crate::row::{NO_CLIENT, Row, Sizing};
use crate::tally::Skips;

pub(super) const OVER_LIMIT: &str = "after --limit";

pub(super) struct Writing<'a> {
    pub name: &'a str,
    pub columns: Columns,
    pub objects: usize,
    pub clients: usize,
    /// Clients that the input numbers from 0 with no gaps keep their numbers, which some systems
    /// use to place them.
    pub client_numbers: Option<Vec<u32>>,
    pub key_texts: KeyTexts,
    /// By the ids that the rows have now.
    pub hashes: KeyHashes,
    pub server: Option<&'static str>,
    pub origin: &'a str,
    pub shared_sizes: Option<SharedSizes>,
    pub limit: u64,
}

/// Numbers ids afresh by first appearance in the trace, so that they have no gaps and do not depend
/// on the order of the input.
struct Renumbering {
    /// By old id: the new one plus 1, or 0.
    ids: Vec<u32>,
    count: u32,
}

impl Renumbering {
    fn new(ids: usize) -> Self {
        Self { ids: vec![0; ids], count: 0 }
    }

    #[inline]
    fn of(&mut self, old: u32) -> u32 {
        let id = &mut self.ids[old as usize];
        if *id == 0 {
            self.count += 1;
            *id = self.count;
        }
        *id - 1
    }

    /// What `by_old` holds for each id, by its new number.
    fn reorder(&self, by_old: &[u64]) -> Vec<u64> {
        let mut by_new = vec![0; if by_old.is_empty() { 0 } else { self.count as usize }];
        for (&id, &value) in self.ids.iter().zip(by_old).filter(|(id, _)| **id > 0) {
            by_new[id as usize - 1] = value;
        }
        by_new
    }
}

impl Writing<'_> {
    pub fn run(
        mut self,
        sorter: Sorter,
        output: OutputFile,
        skips: &mut Skips,
        progress: &Progress,
    ) -> Result<Totals, IngestError> {
        let mut writer = TraceWriter::new(output, self.columns, self.origin)?;
        self.server.inspect(|server| writer.set_server(server));
        let (sender, blocks) = sync_channel::<(Vec<Row>, Vec<u32>)>(16);
        let mut numberings = (Renumbering::new(self.objects), Renumbering::new(self.clients));
        if let Some(numbers) = self.client_numbers.take() {
            let ids = numbers.into_iter().map(|number| number + 1).collect();
            numberings.1 = Renumbering { ids, count: self.clients as u32 };
        }
        let (objects, clients) = &mut numberings;
        let (mut room, mut shared_sizes) = (self.limit, self.shared_sizes.take());
        let merge = move |mut rows: Vec<Row>| {
            if let Some(sizes) = &mut shared_sizes {
                let before = rows.len();
                rows.iter_mut().for_each(|row| sizes.complete(row));
                rows.retain(|row| row.sizing != Sizing::Known);
                skips.add(UNKNOWN_SIZE, (before - rows.len()) as u64);
            }
            let fitting = room.min(rows.len() as u64);
            skips.add(OVER_LIMIT, rows.len() as u64 - fitting);
            rows.truncate(fitting as usize);
            room -= fitting;
            let renumber = |row: &mut Row| {
                if row.client != NO_CLIENT {
                    row.client = clients.of(row.client);
                }
                if row.op.has_object() { objects.of(row.object) } else { 0 }
            };
            let ids = rows.iter_mut().map(renumber).collect();
            sender.send((rows, ids)).is_ok()
        };
        std::thread::scope(|scope| {
            let merging = scope.spawn(|| sorter.drain(merge));
            for (rows, ids) in blocks {
                for (row, &id) in rows.iter().zip(&ids) {
                    let pushed =
                        writer.push_with_key(&event(row, id), self.key_texts.get(row.object));
                    pushed.map_err(|error| self.blame(error))?;
                }
                progress.advance(rows.len() as u64)?;
            }
            let merged = merging.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            merged.map_err(IngestError::temporary)
        })?;
        let objects = numberings.0.reorder(&self.hashes.objects);
        let clients = numberings.1.reorder(&self.hashes.clients);
        Ok(writer.finish_with(&KeyHashes { objects, clients })?)
    }

    /// A fault in the rows is the input's, though the writer finds it.
    fn blame(&self, error: TraceError) -> IngestError {
        match error {
            TraceError::BadRow { cause, .. } => IngestError::unsuitable(self.name, cause),
            other => other.into(),
        }
    }
}

#[inline]
fn event(row: &Row, object: u32) -> Event {
    let mut event = Event::read(row.time_us, object, row.size);
    event.op = row.op;
    event.client = Some(row.client).filter(|&client| client != NO_CLIENT);
    event.rendition = row.rendition;
    event.cost = Some(row.cost).filter(|cost| !cost.is_nan());
    event.ttl_s = Some(row.ttl_s).filter(|&ttl| ttl > 0);
    event.logged_hit = row.hit;
    (event.key_size, event.elements) = (row.key_size.into(), row.elements);
    (event.block_tokens, event.prompt_tokens) = (row.block_tokens, row.prompt_tokens);
    event.no_value = row.no_value;
    event
}
