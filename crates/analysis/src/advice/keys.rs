//! The names of a trace's objects.

use std::ops::Range;

use hitmiss_trace::{Columns, Op, Progress, Trace};

use crate::error::Result;

pub(super) struct Keys {
    text: String,
    /// By object, its part of the text; empty if it has no key.
    places: Vec<Range<usize>>,
    /// By object, the largest size that is read or written.
    pub sizes: Vec<u64>,
}

impl Keys {
    /// None if the trace kept none.
    pub fn read(trace: &Trace, progress: &Progress) -> Result<Option<Self>> {
        if !trace.columns().contains(Columns::KEY) {
            return Ok(None);
        }
        let objects = trace.totals().object_bound as usize;
        let (mut text, mut places, mut sizes) =
            (String::new(), vec![0..0; objects], vec![0; objects]);
        for batch in trace.batches(Columns::KEY | Columns::SIZE | Columns::OP) {
            let batch = batch?;
            for row in (0..batch.len()).filter(|&row| batch.op(row).has_object()) {
                let object = batch.objects()[row] as usize;
                if places[object].is_empty() {
                    let start = text.len();
                    text.push_str(batch.key(row).unwrap_or_default());
                    places[object] = start..text.len();
                }
                if matches!(batch.op(row), Op::Read | Op::Write) {
                    sizes[object] = sizes[object].max(batch.sizes()[row]);
                }
            }
            progress.advance(batch.len() as u64)?;
        }
        Ok((!text.is_empty()).then_some(Self { text, places, sizes }))
    }

    pub fn of(&self, object: u32) -> &str {
        &self.text[self.places[object as usize].clone()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.places.iter().map(|place| &self.text[place.clone()])
    }
}
