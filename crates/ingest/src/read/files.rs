//! The files that the paths of a call stand for.

use std::path::{Path, PathBuf};

use hitmiss_spec::printable;
use hitmiss_trace::Progress;

use super::Input;
use crate::error::IngestError;
use crate::options::Options;
use crate::parts::fields::percent_decoded;

const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

pub(crate) struct InputFile {
    pub path: PathBuf,
    /// It was found in a folder, where other kinds of file are ordinary.
    pub in_folder: bool,
}

impl InputFile {
    pub fn name(&self) -> String {
        name_of(&self.path)
    }

    pub fn open<'a>(
        &self,
        options: &Options,
        progress: &Progress,
    ) -> Result<Input<'a>, IngestError> {
        // Folders of experiments have such names too: size=100/trace.csv.
        let is_part =
            self.in_folder || self.path.extension().is_some_and(|ending| ending == "parquet");
        let partition = if is_part { self.partition() } else { Vec::new() };
        let options = Options { partition, ..options.clone() };
        Input::open(&self.path, &self.name(), &options, progress)
    }

    /// Hive keeps a column's value in the name of a folder: `date=2024-03-01`.
    fn partition(&self) -> Vec<(String, String)> {
        let column = |folder: &std::ffi::OsStr| {
            let (name, text) = folder.to_str()?.split_once('=')?;
            let mut value = Vec::new();
            percent_decoded(if text == NULL_PARTITION { b"" } else { text.as_bytes() }, &mut value);
            Some((name.to_owned(), String::from_utf8_lossy(&value).into_owned()))
        };
        self.path.parent().into_iter().flatten().rev().map_while(column).collect()
    }
}

pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "stdin".to_owned()
    } else {
        printable(&path.to_string_lossy()).into()
    }
}

/// `paths`, with each folder replaced by the files below it, in the order of their names.
pub(crate) fn files_of(paths: &[&Path]) -> Result<Vec<InputFile>, IngestError> {
    let mut files = Vec::new();
    for &path in paths {
        if path == Path::new("-") || !path.is_dir() {
            files.push(InputFile { path: path.to_owned(), in_folder: false });
            continue;
        }
        let before = files.len();
        add_folder(path, &mut Vec::new(), &mut files)?;
        if files.len() == before {
            return Err(IngestError::unsuitable(&name_of(path), "it is a folder with no files"));
        }
    }
    Ok(files)
}

/// `above` holds the real paths of the folders that lead here, since links can form a loop.
fn add_folder(
    folder: &Path,
    above: &mut Vec<PathBuf>,
    files: &mut Vec<InputFile>,
) -> Result<(), IngestError> {
    let unreadable = |cause| IngestError::Read { input: name_of(folder), cause };
    let real = folder.canonicalize().map_err(unreadable)?;
    if above.contains(&real) {
        return Ok(());
    }
    let entries = folder.read_dir().and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(unreadable)?;
    entries.sort();
    above.push(real);
    for path in entries {
        // Spark and others keep their own records under such names: _SUCCESS, .part-0.crc.
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        if name.starts_with(b".") || name.starts_with(b"_") && !name.contains(&b'=') {
            continue;
        }
        if path.is_dir() {
            add_folder(&path, above, files)?;
        } else if path.is_file() {
            files.push(InputFile { path, in_folder: true });
        }
    }
    above.pop();
    Ok(())
}
