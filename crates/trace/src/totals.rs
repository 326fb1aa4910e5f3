use serde::{Deserialize, Serialize};

use crate::{Event, Op, Prompts};

/// What a trace holds, known before it is read.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// Events of every kind.
    pub rows: u64,
    /// Reads.
    pub requests: u64,
    /// Writes.
    pub writes: u64,
    /// Deletes.
    pub deletes: u64,
    /// Rows that change when a copy expires.
    #[serde(default)]
    pub renewals: u64,
    /// Reads of keys that have no value.
    #[serde(default)]
    pub no_values: u64,
    /// Its prompts, if it is an LLM server's.
    #[serde(default, skip_serializing_if = "Prompts::is_none")]
    pub prompts: Prompts,
    /// Distinct objects.
    pub objects: u64,
    /// The sum of each object's largest size.
    pub distinct_bytes: u64,
    /// The sum of the sizes of all reads.
    pub bytes_requested: u64,
    /// One more than the largest object id.
    pub object_bound: u32,
    /// One more than the largest client id; 0 if no row has a client.
    pub client_bound: u32,
    /// One more than the largest rendition.
    pub renditions: u32,
    /// The smallest size read or written.
    pub min_size: u64,
    /// The largest size read or written.
    pub max_size: u64,
    /// Whether any object is read or written with two different sizes.
    pub sizes_change: bool,
    /// Whether any row has a TTL.
    pub expires: bool,
    /// Reads for which the real cache's outcome is known.
    pub logged_requests: u64,
    /// Reads that the real cache served.
    pub logged_hits: u64,
    /// The time of the first row.
    pub first_time_us: i64,
    /// The time of the last row.
    pub last_time_us: i64,
}

/// Adds up [`Totals`] as events pass.
#[derive(Default)]
pub(crate) struct Tally {
    pub totals: Totals,
    /// By object: [`UNSEEN`], [`SIZELESS`], or its largest size plus [`SIZED`].
    largest: Vec<u64>,
    /// The sizes of reads and writes together, which bounds every byte count of a replay.
    bytes_moved: u64,
    any_sized: bool,
}

const UNSEEN: u64 = 0;
const SIZELESS: u64 = 1;
const SIZED: u64 = 2;

/// Leaves room for every sum of sizes that a replay forms, and fits a signed column.
const MAX_TOTAL_BYTES: u64 = 1 << 62;

impl Tally {
    /// Counts `event`, or says why a trace cannot hold it.
    #[inline]
    pub fn count(&mut self, event: &Event) -> Result<(), &'static str> {
        let totals = &mut self.totals;
        if event.object >= crate::MAX_OBJECTS || event.client >= Some(crate::MAX_OBJECTS) {
            return Err("a trace holds at most 2^32 - 2 objects and as many clients");
        }
        if event.cost.is_some_and(|cost| !(cost >= 0.0 && cost.is_finite())) {
            return Err("a cost must be a finite number, 0 or more");
        }
        if totals.rows == 0 {
            totals.first_time_us = event.time_us;
        }
        if event.time_us.checked_sub(totals.first_time_us).is_none() {
            return Err("a trace spans at most 2^63 microseconds");
        }
        totals.last_time_us = event.time_us;
        totals.rows += 1;
        totals.client_bound = totals.client_bound.max(event.client.map_or(0, |client| client + 1));
        totals.renditions = totals.renditions.max(u32::from(event.rendition) + 1);
        totals.object_bound = totals.object_bound.max(event.object + 1);
        totals.expires |= event.ttl_s > Some(0);
        if matches!(event.op, Op::Read | Op::Write) {
            self.bytes_moved = self.bytes_moved.saturating_add(event.size);
            if self.bytes_moved > MAX_TOTAL_BYTES {
                return Err("sizes add up to more than 2^62 bytes; check the size column");
            }
            totals.min_size =
                if self.any_sized { totals.min_size.min(event.size) } else { event.size };
            totals.max_size = totals.max_size.max(event.size);
            self.any_sized = true;
        }
        match event.op {
            Op::Read => {
                totals.requests += 1;
                totals.no_values += u64::from(event.no_value);
                totals.bytes_requested += event.size;
                totals.logged_requests += u64::from(event.logged_hit.is_some());
                totals.logged_hits += u64::from(event.logged_hit == Some(true));
            }
            Op::Write => totals.writes += 1,
            Op::Delete => totals.deletes += 1,
            Op::Expire => totals.renewals += 1,
            Op::Join | Op::Leave => {}
        }
        Ok(())
    }

    /// Counts the distinct objects among counted `events`. A loop of its own lets the processor
    /// overlap its cache misses.
    pub fn count_objects(&mut self, events: &[Event]) {
        let totals = &mut self.totals;
        self.largest.resize(totals.object_bound as usize, UNSEEN);
        for event in events.iter().filter(|event| event.op.has_object()) {
            let known = &mut self.largest[event.object as usize];
            let sized = matches!(event.op, Op::Read | Op::Write);
            let now = if sized { event.size + SIZED } else { SIZELESS };
            if now != *known {
                totals.objects += u64::from(*known == UNSEEN);
                totals.sizes_change |= now >= SIZED && *known >= SIZED;
                totals.distinct_bytes += now.saturating_sub((*known).max(SIZED));
                *known = now.max(*known);
            }
        }
    }
}
