use std::io::{Read, Seek, SeekFrom, Write};

use hitmiss_trace::{Columns, Progress, Trace};

use super::{Encoder, requests, seconds};
use crate::IngestError;

const NEVER: i64 = -1;

/// Each record names the position of its object's next request. Those come from a backward pass,
/// and wait in a temporary file so that memory does not follow the number of rows.
pub(super) fn encoder(
    trace: &Trace,
    origin_s: i64,
    progress: &Progress,
) -> Result<Encoder, IngestError> {
    let totals = trace.totals();
    if totals.max_size > u32::MAX.into()
        || seconds(totals.last_time_us) - origin_s > u32::MAX.into()
    {
        let cause = "oracle-general holds sizes below 4 GiB and spans below 2^32 s; export to csv or webcachesim";
        return Err(IngestError::unsuitable(trace.name(), cause));
    }
    progress.start("finding next accesses", Some(totals.rows));
    let mut file = tempfile::tempfile().map_err(IngestError::temporary)?;
    let mut next_of = vec![NEVER; totals.object_bound as usize];
    let mut before = totals.requests + totals.writes;
    for batch in trace.batches(Columns::OP).rev() {
        let batch = batch?;
        let mut nexts = Vec::with_capacity(batch.len());
        for event in requests(&batch).rev() {
            nexts.push(
                std::mem::replace(&mut next_of[event.object as usize], before as i64).to_le_bytes(),
            );
            before -= 1;
        }
        nexts.reverse();
        let written = file
            .seek(SeekFrom::Start(8 * before))
            .and_then(|_| file.write_all(nexts.as_flattened()));
        written.map_err(IngestError::temporary)?;
        progress.advance(batch.len() as u64)?;
    }
    file.rewind().map_err(IngestError::temporary)?;

    Ok(Box::new(move |batch, records| {
        let mut nexts = vec![[0; 8]; requests(batch).count()];
        file.read_exact(nexts.as_flattened_mut()).map_err(IngestError::temporary)?;
        for (event, next) in requests(batch).zip(nexts) {
            records.extend_from_slice(&((seconds(event.time_us) - origin_s) as u32).to_le_bytes());
            records.extend_from_slice(&u64::from(event.object).to_le_bytes());
            records.extend_from_slice(&(event.size.max(1) as u32).to_le_bytes());
            records.extend_from_slice(&next);
        }
        Ok(())
    }))
}
