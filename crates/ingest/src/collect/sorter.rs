//! A stable sort by time whose memory does not depend on the number of rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use super::spill::Spill;
use crate::row::Row;

const BLOCK_ROWS: usize = 1 << 13;

pub(super) struct Sorter {
    held: Vec<Row>,
    run_rows: usize,
    spill: Option<Spill>,
    latest_us: i64,
    /// Whether any row came before one with a later time.
    pub reordered: bool,
}

impl Sorter {
    /// Holds up to `run_rows` in memory.
    pub fn new(run_rows: usize) -> Self {
        Self { held: Vec::new(), run_rows, spill: None, latest_us: i64::MIN, reordered: false }
    }

    #[inline]
    pub fn push(&mut self, row: Row) -> io::Result<()> {
        self.reordered |= row.time_us < self.latest_us;
        self.latest_us = row.time_us;
        self.held.push(row);
        // Once on disk, rows that are in order need not wait, and are best packed while in cache.
        let streaming = self.spill.is_some() && !self.reordered && self.held.len() >= BLOCK_ROWS;
        if streaming || self.held.len() >= self.run_rows { self.spill_held() } else { Ok(()) }
    }

    fn sort_held(&mut self) {
        if self.reordered {
            self.held.sort_by_key(|row| row.time_us);
        }
    }

    #[cold]
    fn spill_held(&mut self) -> io::Result<()> {
        self.sort_held();
        let spill = self.spill.take().map_or_else(Spill::new, Ok)?;
        self.spill.insert(spill).append(&self.held)?;
        self.held.clear();
        Ok(())
    }

    /// Gives the rows to `take` in order, a block at a time, until it returns false.
    pub fn drain(mut self, mut take: impl FnMut(Vec<Row>) -> bool) -> io::Result<()> {
        self.sort_held();
        let Some(mut spill) = self.spill else {
            self.held.chunks(BLOCK_ROWS).all(|rows| take(rows.to_vec()));
            return Ok(());
        };
        spill.append(&self.held)?;
        drop(self.held);

        let mut runs = spill.readers();
        let mut fronts = runs.iter_mut().map(|run| run.next()).collect::<io::Result<Vec<_>>>()?;
        // Ties go to the earlier run, which keeps the sort stable.
        let rank = |run, row: Row| Reverse((row.time_us, run));
        let mut waiting: BinaryHeap<_> =
            fronts.iter().enumerate().filter_map(|(run, row)| Some(rank(run, (*row)?))).collect();
        let mut block = Vec::with_capacity(BLOCK_ROWS);
        while let Some(Reverse((_, run))) = waiting.pop() {
            let rival = waiting.peek().copied();
            let mut front = fronts[run];
            while let Some(row) = front.filter(|&row| Some(rank(run, row)) > rival) {
                block.push(row);
                if block.len() == BLOCK_ROWS
                    && !take(std::mem::replace(&mut block, Vec::with_capacity(BLOCK_ROWS)))
                {
                    return Ok(());
                }
                front = runs[run].next()?;
            }
            fronts[run] = front;
            waiting.extend(front.map(|row| rank(run, row)));
        }
        take(block);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;
    use hitmiss_trace::Op;

    use super::*;
    use crate::row::{NO_CLIENT, Sizing};

    fn random_row(rng: &mut Rng, time_us: i64) -> Row {
        let op = [Op::Read, Op::Write, Op::Delete, Op::Join, Op::Leave, Op::Expire]
            [rng.below(6) as usize];
        Row {
            object: rng.next_u64() as u32,
            client: [NO_CLIENT, 0, 77][rng.below(3) as usize],
            cost: [f32::NAN, 0.0, 1.5][rng.below(3) as usize],
            ttl_s: [0, u32::MAX][rng.below(2) as usize],
            hit: [None, Some(false), Some(true)][rng.below(3) as usize],
            sizing: [Sizing::Exact, Sizing::AtLeast, Sizing::KnownOr, Sizing::Known]
                [rng.below(4) as usize],
            key_size: [0, u16::MAX][rng.below(2) as usize],
            elements: [0, u32::MAX][rng.below(2) as usize],
            block_tokens: [0, u32::MAX][rng.below(2) as usize],
            prompt_tokens: [0, 7][rng.below(2) as usize],
            no_value: rng.below(2) == 0,
            rendition: rng.next_u64() as u8,
            input: rng.next_u64() as u16,
            ..Row::new(time_us, op, rng.next_u64().unbounded_shr(rng.below(65) as u32))
        }
    }

    #[test]
    fn spilled_runs_merge_as_a_stable_sort_would() {
        let mut rng = Rng::new(1);
        let shapes: [fn(i64, &mut Rng) -> i64; 5] = [
            |index, _| index / 3,
            |index, _| -index / 3,
            |index, rng| index / 10 + rng.below(4) as i64,
            |_, rng| rng.below(50) as i64,
            |_, rng| rng.next_u64() as i64,
        ];
        for (shape, run_rows) in shapes.into_iter().flat_map(|s| [(s, 7), (s, 9000), (s, 1 << 20)])
        {
            let mut rows = Vec::new();
            let mut sorter = Sorter::new(run_rows);
            for index in 0..20_000 {
                let time_us = shape(index, &mut rng);
                rows.push(random_row(&mut rng, time_us));
                sorter.push(rows[index as usize]).unwrap();
            }
            let mut sorted = Vec::new();
            sorter
                .drain(|block| {
                    sorted.extend(block);
                    true
                })
                .unwrap();
            rows.sort_by_key(|row| row.time_us);
            assert!(format!("{sorted:?}") == format!("{rows:?}"), "runs of {run_rows}");
        }
    }
}
