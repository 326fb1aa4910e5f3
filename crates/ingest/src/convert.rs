use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use arrow_array::RecordBatchReader;
use hitmiss_spec::SpecError;
use hitmiss_trace::{OutputFile, Progress, Trace, TraceError};

use crate::collect::{self, Collector, Preview};
use crate::formats::tables::parquet;
use crate::parts::Traits;
use crate::read::{Input, InputFile, files_of, name_of};
use crate::table::Frame;
use crate::{IngestError, Options, Tally};

/// Converts `inputs` (files, folders, or `-` for standard input), merged by time, to the trace file `output`.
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
    if options.anonymous && options.keep_keys {
        return Err(SpecError::new("--anonymous and --keep-keys contradict each other").into());
    }
    let name = name_of_all(&paths)?;
    let files = files_of(&paths)?;
    progress
        .start(format!("reading {name}"), files.iter().map(|file| file_length(&file.path)).sum());
    if let [file] = &files[..] {
        return convert_one(file.open(options, progress)?, output, options, progress);
    }

    let (mut waiting, mut empty, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
    for file in &files {
        match Waiting::new(file, options, progress) {
            Err(IngestError::Empty { input }) => empty.push(input),
            Err(error @ IngestError::Unsuitable { .. }) if file.in_folder => left_out.push(error),
            outcome => waiting.push(outcome?),
        }
    }
    if let Some(timed) = waiting.iter().find(|input| !input.traits.untimed).map(|input| input.file)
    {
        for untimed in waiting.extract_if(.., |input| input.traits.untimed) {
            let cause = format!("it has no times, so it cannot be merged with {}", timed.name());
            let error = IngestError::unsuitable(&untimed.file.name(), cause);
            if !untimed.file.in_folder {
                return Err(error);
            }
            left_out.push(error);
        }
    }
    if waiting.is_empty() && !left_out.is_empty() {
        return Err(left_out.swap_remove(0));
    }
    // Rotated logs are read oldest first, however a shell lists them.
    waiting.sort_by_key(|input| input.first_time_us.filter(|_| !input.traits.untimed));
    let all: Vec<&Traits> = waiting.iter().map(|input| &input.traits).collect();
    let mut collector = Collector::new(&all, options, progress);
    left_out.iter().for_each(|error| collector.warn(format!("left out {error}")));
    let mut files_read = HashSet::new();
    for Waiting { file, kept_open, .. } in waiting {
        let mut input = kept_open.map_or_else(|| file.open(options, progress), Ok)?;
        if file.path.canonicalize().is_ok_and(|file| !files_read.insert(file)) {
            let note = "it is named more than once, so its rows count again";
            input.traits.notes.push(note.to_owned());
        }
        collector.add(input)?;
    }
    empty.into_iter().for_each(|name| collector.add_empty(name));
    collector.finish(&name, output)
}

/// How the start of each of `inputs` would be read; of a folder, its first few files.
pub fn preview(
    inputs: &[impl AsRef<Path>],
    options: &Options,
) -> Result<Vec<Preview>, IngestError> {
    const FILES_OF_A_FOLDER: usize = 3;
    let paths: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    name_of_all(&paths)?;
    let mut previews = Vec::new();
    for path in paths {
        let files = files_of(&[path])?;
        let (mut read, mut first_error) = (0, None);
        for file in &files {
            match file.open(options, &Progress::new()) {
                Ok(input) => {
                    previews.push(collect::preview(input, options)?);
                    read += 1;
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
            if read == FILES_OF_A_FOLDER {
                break;
            }
        }
        first_error.filter(|_| read == 0).map_or(Ok(()), Err)?;
    }
    Ok(previews)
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
    let mut collector = Collector::new(&[&input.traits], options, progress);
    collector.add(input)?;
    collector.finish(&name, output)
}

/// One of several inputs, looked at before any is read. A file is closed until its turn, since
/// there may be thousands; a pipe cannot be opened twice.
struct Waiting<'a> {
    file: &'a InputFile,
    traits: Traits,
    first_time_us: Option<i64>,
    kept_open: Option<Input<'a>>,
}

impl<'a> Waiting<'a> {
    fn new(
        file: &'a InputFile,
        options: &Options,
        progress: &Progress,
    ) -> Result<Self, IngestError> {
        let input = file.open(options, &progress.silent())?;
        let (mut traits, first_time_us) = (input.traits.clone(), input.first_time_us);
        // Only that there are some matters until its turn.
        traits.hashes = traits.hashes.map(|_| Arc::default());
        let kept_open = file_length(&file.path).is_none().then_some(input);
        Ok(Self { file, traits, first_time_us, kept_open })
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
