//! Any Parquet table, a trace included.

use std::path::Path;
use std::sync::Arc;

use hitmiss_trace::{Columns, Progress, TableReader, Trace, TraceError};

use crate::error::Refusal;
use crate::parts::{Fit, Format, Head, Reading};
use crate::table::{Batches, Frame};
use crate::{IngestError, Options};

pub(crate) const FORMAT: Format = Format {
    name: "parquet",
    summary: "Any Parquet table, with columns named or mapped as for csv",
    fit,
    reading: Reading::Parquet,
};

/// A page header follows the magic number, and tells it from a list of keys that starts `PAR1`.
fn fit(head: &Head) -> Fit {
    let rest = head.bytes.strip_prefix(b"PAR1");
    Fit::sure_if(rest.is_some_and(|rest| matches!(rest, [] | [0x15, ..]) || !head.is_text()))
}

/// Whether `path` is a Parquet file whose columns are a trace's, so that none needs mapping.
pub(crate) fn is_trace(path: &Path) -> bool {
    let table = path.is_file().then(|| TableReader::open(path, |_| false).ok()).flatten();
    table.is_some_and(|table| {
        let has = |name| table.schema().index_of(name).is_ok();
        let known = |name: &str| Columns::ALL.names().any(|known| known == name);
        let only_known = table.schema().fields().iter().all(|field| known(field.name()));
        has("object") && (only_known || has("time_us") && has("size"))
    })
}

pub(crate) fn open<'a>(
    path: &Path,
    name: &str,
    options: &Options,
    progress: &Progress,
) -> Result<(Frame, Batches<'a>), IngestError> {
    let input = name.to_owned();
    // The path may be a temporary copy.
    let renamed = move |error| match error {
        TraceError::Damaged { cause, .. } => IngestError::Damaged { input: input.clone(), cause },
        other => other.into(),
    };
    let mut table = TableReader::open(path, |_| true).map_err(&renamed)?;
    let own = table.metadata("hitmiss.trace").map(|_| verified(path, progress));
    let own = own.transpose().map_err(&renamed)?.flatten();
    let first = table.next().ok_or_else(|| Refusal::Empty.of(name))?.map_err(&renamed)?;
    let mut frame = Frame::new(&first, options).map_err(|refusal| refusal.of(name))?;
    if own.is_some() || is_trace(path) {
        take_identities(own.as_ref(), &mut frame).map_err(&renamed)?;
    }

    let table = TableReader::open(path, |column| frame.uses(column)).map_err(&renamed)?;
    let (progress, rows) = (progress.clone(), table.rows().max(1));
    let bytes = path.metadata().map_or(0, |file| file.len());
    let batches = table.map(move |batch| {
        let batch = batch.map_err(&renamed)?;
        progress.advance(bytes.saturating_mul(batch.num_rows() as u64) / rows)?;
        Ok(batch)
    });
    Ok((frame, Frame::in_slices(batches)))
}

/// A trace's ids mean nothing outside it, so they stand for the hashes that it keeps, if any.
fn take_identities(trace: Option<&Trace>, frame: &mut Frame) -> Result<(), TraceError> {
    let mut hashes = trace.map(Trace::key_hashes).transpose()?.unwrap_or_default();
    let (by_id, has_clients) = (frame.uses("object"), frame.uses("client"));
    if !by_id {
        hashes.objects = Vec::new();
    }
    let traits = frame.traits_mut();
    traits.nameless_objects = by_id && hashes.objects.is_empty();
    traits.nameless_clients = has_clients && hashes.clients.is_empty();
    traits.hashes = Some(Arc::new(hashes));
    let known = ["nginx", "varnish", "redis", "memcached"];
    traits.server = known.into_iter().find(|&known| trace.and_then(Trace::server) == Some(known));
    // These are its own names, and no choice to tell of.
    traits
        .notes
        .retain(|note| !note.starts_with("columns") && !note.starts_with("unused columns: object"));
    Ok(())
}

/// Parquet itself does not notice every changed byte, but a trace's own checksums do.
fn verified(path: &Path, progress: &Progress) -> Result<Option<Trace>, TraceError> {
    match Trace::open(path, &progress.silent()) {
        Ok(trace) => {
            trace.batches(trace.columns()).try_for_each(|batch| batch.map(drop))?;
            Ok(Some(trace))
        }
        // Another tool changed the table and kept its metadata.
        Err(
            TraceError::OutOfOrder { .. }
            | TraceError::NotATrace { .. }
            | TraceError::BadRow { .. },
        ) => Ok(None),
        Err(error) => Err(error),
    }
}
