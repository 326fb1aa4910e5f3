use std::collections::HashSet;
use std::path::Path;

use arrow_array::RecordBatchReader;
use hitmiss_spec::{SpecError, printable};
use hitmiss_trace::{OutputFile, Progress, Trace, TraceError};

use crate::collect::Collector;
use crate::formats::tables::parquet;
use crate::parts::Traits;
use crate::read::Input;
use crate::table::Frame;
use crate::{IngestError, Options, Tally};

/// Converts `inputs` (`-` is standard input), merged by time, to the trace file `output`.
pub fn convert(
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    options: &Options,
    progress: &Progress,
) -> Result<Tally, IngestError> {
    convert_to(inputs, OutputFile::create(output.as_ref(), inputs)?, options, progress)
}

/// As [`convert`], to a file that is already started.
pub fn convert_to(
    inputs: &[impl AsRef<Path>],
    output: OutputFile,
    options: &Options,
    progress: &Progress,
) -> Result<Tally, IngestError> {
    let paths: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let name = name_of_all(&paths)?;
    progress.start(format!("reading {name}"), stored_bytes(&paths));
    if let [path] = paths[..] {
        return convert_one(
            Input::open(path, &name, options, progress)?,
            output,
            options,
            progress,
        );
    }

    let (mut waiting, mut empty) = (Vec::new(), Vec::new());
    for &path in &paths {
        match Waiting::new(path, options, progress) {
            Err(IngestError::Empty { input }) => empty.push(input),
            outcome => waiting.push(outcome?),
        }
    }
    let having = |untimed| waiting.iter().find(|input| input.traits.untimed == untimed);
    if let (Some(untimed), Some(timed)) = (having(true), having(false)) {
        let cause = format!("it has no times, so it cannot be merged with {}", name_of(timed.path));
        return Err(IngestError::unsuitable(&name_of(untimed.path), cause));
    }
    // Rotated logs are read oldest first, however a shell lists them.
    waiting.sort_by_key(|input| input.first_time_us.filter(|_| !input.traits.untimed));
    let inherit = waiting.iter().any(|input| input.traits.inherit);
    let mut collector = Collector::new(waiting.len(), inherit, options, progress);
    let mut files_read = HashSet::new();
    for Waiting { path, kept_open, .. } in waiting {
        let reopen = || Input::open(path, &name_of(path), options, progress);
        let mut input = kept_open.map_or_else(reopen, Ok)?;
        if path.canonicalize().is_ok_and(|file| !files_read.insert(file)) {
            input
                .traits
                .notes
                .push("it is named more than once, so its rows count again".to_owned());
        }
        collector.add(input)?;
    }
    empty.into_iter().for_each(|name| collector.add_empty(name));
    collector.finish(&name, output)
}

/// A trace of `inputs`: one Parquet trace as it is, or anything else converted to a temporary
/// trace, with the tally of that conversion.
pub fn open_trace(
    inputs: &[impl AsRef<Path>],
    options: &Options,
    progress: &Progress,
) -> Result<(Trace, Option<Tally>), IngestError> {
    let paths: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    if let [path] = paths[..]
        && options.leaves_a_trace_alone()
        && parquet::is_trace(path)
    {
        match Trace::open(path, progress) {
            Err(TraceError::OutOfOrder { .. } | TraceError::NotATrace { .. }) => {}
            outcome => return Ok((outcome?, None)),
        }
    }
    let name = name_of_all(&paths)?;
    let (trace, tally) = temporary(&name, |output| convert_to(&paths, output, options, progress))?;
    Ok((trace, Some(tally)))
}

/// Converts Arrow `batches`, whose columns are named or mapped as a CSV file's are. `name` stands
/// for them in messages.
pub fn convert_batches(
    name: &str,
    batches: impl RecordBatchReader + Send,
    output: OutputFile,
    options: &Options,
    progress: &Progress,
) -> Result<Tally, IngestError> {
    progress.start(format!("reading {name}"), None);
    let unreadable = |error| IngestError::unsuitable(name, format!("{error}"));
    let mut batches = batches
        .map(|batch| batch.map_err(unreadable))
        .filter(|batch| batch.as_ref().map_or(true, |batch| batch.num_rows() > 0));
    let first = batches.next().ok_or_else(|| IngestError::Empty { input: name.to_owned() })??;
    let frame = Frame::new(&first, options).map_err(|refusal| refusal.of(name))?;
    let batches = Frame::in_slices([Ok(first)].into_iter().chain(batches));
    convert_one(Input::arrow(name, "arrow", frame, batches), output, options, progress)
}

/// A temporary trace called `name`, made as [`convert_batches`] makes a file.
pub fn open_batches(
    name: &str,
    batches: impl RecordBatchReader + Send,
    options: &Options,
    progress: &Progress,
) -> Result<(Trace, Tally), IngestError> {
    temporary(name, |output| convert_batches(name, batches, output, options, progress))
}

fn temporary(
    name: &str,
    convert: impl FnOnce(OutputFile) -> Result<Tally, IngestError>,
) -> Result<(Trace, Tally), IngestError> {
    let mut tally = Tally::default();
    let trace = Trace::temporary(name, |output| convert(output).map(|done| tally = done))?;
    Ok((trace, tally))
}

fn convert_one(
    input: Input,
    output: OutputFile,
    options: &Options,
    progress: &Progress,
) -> Result<Tally, IngestError> {
    let name = input.name.clone();
    let mut collector = Collector::new(1, input.traits.inherit, options, progress);
    collector.add(input)?;
    collector.finish(&name, output)
}

/// One of several inputs, looked at before any is read. A file is closed until its turn, since
/// there may be thousands; a pipe cannot be opened twice.
struct Waiting<'a> {
    path: &'a Path,
    traits: Traits,
    first_time_us: Option<i64>,
    kept_open: Option<Input<'a>>,
}

impl<'a> Waiting<'a> {
    fn new(path: &'a Path, options: &Options, progress: &Progress) -> Result<Self, IngestError> {
        let input = Input::open(path, &name_of(path), options, &progress.silent())?;
        let (traits, first_time_us) = (input.traits.clone(), input.first_time_us);
        Ok(Self {
            path,
            traits,
            first_time_us,
            kept_open: file_length(path).is_none().then_some(input),
        })
    }
}

fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "stdin".to_owned()
    } else {
        printable(&path.to_string_lossy()).into()
    }
}

fn name_of_all(paths: &[&Path]) -> Result<String, SpecError> {
    if paths.iter().filter(|&&path| path == Path::new("-")).count() > 1 {
        return Err(SpecError::new("standard input (-) can be read only once"));
    }
    match paths {
        [] => Err(SpecError::new("there is no input; name a file, or - for standard input")),
        [only] => Ok(name_of(only)),
        [first, others @ ..] => Ok(format!("{} and {} more", name_of(first), others.len())),
    }
}

/// `None` for anything but a regular file.
fn file_length(path: &Path) -> Option<u64> {
    let found = path.metadata().ok().filter(|found| found.is_file() && path != Path::new("-"));
    found.map(|found| found.len())
}

fn stored_bytes(paths: &[&Path]) -> Option<u64> {
    paths.iter().map(|path| file_length(path)).sum()
}
