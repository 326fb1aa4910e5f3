//! The one pass over a trace from which a profile is made.

use hitmiss_trace::{Batch, Columns, Event, Op, Progress, Trace};

use super::ProfileOptions;
use super::histogram::Histogram;
use super::timeline::Timeline;
use crate::error::Result;
use crate::stack::Stack;

#[derive(Clone, Default)]
pub(super) struct Object {
    pub reads: u64,
    pub writes: u64,
    pub deletes: u64,
    /// The largest seen.
    pub size: u64,
    pub first_time_us: i64,
    pub last_time_us: i64,
    /// When an unbounded cache's copy expires; none if it has no copy.
    valid_until_us: Option<i64>,
}

impl Object {
    pub fn is_seen(&self) -> bool {
        self.reads + self.writes + self.deletes > 0
    }
}

pub(super) struct Scan {
    pub objects: Vec<Object>,
    /// By object, if the trace has keys and they were asked for.
    pub keys: Vec<Option<Box<str>>>,
    pub timeline: Timeline,
    pub reuse_distances: Histogram,
    pub reuse_times_us: Histogram,
    pub requests_by_size: Histogram,
    pub bytes_by_size: Histogram,
    pub best_hits: u64,
    pub best_bytes_hit: u64,
}

impl Scan {
    pub fn of(trace: &Trace, options: &ProfileOptions, progress: &Progress) -> Result<Self> {
        let totals = trace.totals();
        let with_keys = options.keys && trace.columns().contains(Columns::KEY);
        let mut scan = Self {
            objects: vec![Object::default(); totals.object_bound as usize],
            keys: vec![None; if with_keys { totals.object_bound as usize } else { 0 }],
            timeline: Timeline::new(totals, options.window_us)?,
            reuse_distances: Histogram::default(),
            reuse_times_us: Histogram::default(),
            requests_by_size: Histogram::default(),
            bytes_by_size: Histogram::default(),
            best_hits: 0,
            best_bytes_hit: 0,
        };
        let (mut stack, mut distances) = (Stack::new(totals.object_bound), Histogram::default());
        let keys = if with_keys { Columns::KEY } else { Columns::OBJECT };
        progress.start("profiling", Some(totals.rows));
        for batch in trace.batches(Columns::REQUIRED | Columns::OP | Columns::TTL | keys) {
            let batch = batch?;
            rayon::join(|| scan.take(&batch), || measure_reuse(&batch, &mut stack, &mut distances))
                .0?;
            progress.advance(batch.len() as u64)?;
        }
        Ok(Self { reuse_distances: distances, ..scan })
    }

    fn take(&mut self, batch: &Batch) -> Result<()> {
        for (row, event) in batch.events().enumerate().filter(|(_, event)| event.op.has_object()) {
            if let Some(key @ None) = self.keys.get_mut(event.object as usize) {
                *key = batch.key(row).map(Box::from);
            }
            self.count(&event)?;
        }
        Ok(())
    }

    fn count(&mut self, event: &Event) -> Result<()> {
        let (now, size) = (event.time_us, event.size);
        let object = &mut self.objects[event.object as usize];
        let window = self.timeline.at(now)?;
        let is_new = !object.is_seen();
        if is_new {
            object.first_time_us = now;
            window.new_objects += 1;
            window.objects_so_far += 1;
        }
        let known_size = object.size;
        if event.op != Op::Delete {
            object.size = known_size.max(size);
        }
        if is_new || object.last_time_us < window.start_us {
            window.objects += 1;
            window.distinct_bytes += known_size;
        }
        window.distinct_bytes += object.size - known_size;

        let ttl_us = event.ttl_s.filter(|&ttl| ttl > 0).map(|ttl| i64::from(ttl) * 1_000_000);
        let new_copy = Some(ttl_us.map_or(i64::MAX, |ttl| now.saturating_add(ttl)));
        window.updates += u64::from(event.op != Op::Read);
        match event.op {
            Op::Read => {
                object.reads += 1;
                window.requests += 1;
                window.bytes_requested += size;
                self.requests_by_size.add(size, 1);
                self.bytes_by_size.add(size, size);
                if object.valid_until_us.is_some() {
                    self.reuse_times_us.add(now.abs_diff(object.last_time_us), 1);
                }
                if object.valid_until_us.is_some_and(|end| now < end || end == i64::MAX) {
                    self.best_hits += 1;
                    self.best_bytes_hit += size;
                } else {
                    object.valid_until_us = new_copy;
                }
            }
            Op::Write => (object.writes, object.valid_until_us) = (object.writes + 1, new_copy),
            _ => (object.deletes, object.valid_until_us) = (object.deletes + 1, None),
        }
        object.last_time_us = now;
        Ok(())
    }
}

fn measure_reuse(batch: &Batch, stack: &mut Stack, distances: &mut Histogram) {
    for (row, &object) in batch.objects().iter().enumerate() {
        stack.look_ahead(batch.objects(), row);
        match batch.op(row) {
            Op::Read => {
                stack.touch(object, 1).into_iter().for_each(|depth| distances.add(depth, 1))
            }
            Op::Write => drop(stack.touch(object, 1)),
            Op::Delete => stack.remove(object),
            _ => {}
        }
    }
}
