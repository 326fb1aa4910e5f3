use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::TraceError;

/// A file that is written beside its target and renamed into place, so that a failed or killed run
/// leaves the old file whole. Writes are not buffered.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    path: PathBuf,
    /// Any temporary name, and the final one. A device or a pipe is written directly and has none.
    rename: Option<(Option<TempPath>, PathBuf)>,
}

impl OutputFile {
    /// Starts `path`, refusing if it is one of the `inputs` (`-` is standard input).
    /// Call this before the long work, so that a bad path fails at once.
    pub fn create(path: &Path, inputs: &[impl AsRef<Path>]) -> Result<Self, TraceError> {
        if path == Path::new("-") {
            return Err(TraceError::OutputIsDash);
        }
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let file = File::options().write(true).open(path).map_err(TraceError::writing(path))?;
            return Ok(Self { file, path: path.to_owned(), rename: None });
        }
        // Every file in a folder that is read is an input.
        let stored = fs::canonicalize(path).ok();
        let holds = |folder: &Path| {
            let both = stored.as_ref().zip(fs::canonicalize(folder).ok());
            both.is_some_and(|(stored, folder)| stored.starts_with(folder))
        };
        if inputs.iter().map(AsRef::as_ref).any(|input| same_file(path, input) || holds(input)) {
            return Err(TraceError::OutputIsInput { path: path.to_owned() });
        }
        // Through a symbolic link, replace the file and keep the link.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let created = unnamed::create(folder_of(&target)).map_or_else(
            || {
                beside(&target, |name| File::create_new(name))
                    .map(|(file, name)| (file, Some(name)))
            },
            |file| Ok((file, None)),
        );
        let (file, temporary) = created.map_err(TraceError::writing(path))?;
        if let Some(old) = existing {
            file.set_permissions(old.permissions()).map_err(TraceError::writing(path))?;
        }
        Ok(Self { file, path: path.to_owned(), rename: Some((temporary, target)) })
    }

    /// Starts `path` for a job that reads no file.
    pub fn new(path: &Path) -> Result<Self, TraceError> {
        Self::create(path, &[] as &[&Path])
    }

    /// A warning, if Parquet is to be written to a `path` whose name promises another format.
    #[doc(hidden)]
    pub fn misnamed(path: &Path) -> Option<String> {
        const OTHERS: &str = "csv tsv txt log json jsonl ndjson html xls xlsx arrow feather gz zst";
        let extension = path.extension()?.to_str()?;
        OTHERS
            .split(' ')
            .any(|other| other.eq_ignore_ascii_case(extension))
            .then(|| format!("{} is written as Parquet, whatever its name", path.display()))
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes all of `contents` and commits.
    pub fn commit_with(mut self, contents: &[u8]) -> Result<(), TraceError> {
        self.file.write_all(contents).map_err(TraceError::writing(&self.path))?;
        self.commit()
    }

    /// Puts the file in place. Dropping it instead discards what was written.
    pub fn commit(self) -> Result<(), TraceError> {
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        let renamed = self.file.sync_all().and_then(|()| {
            let temporary = match temporary {
                Some(name) => name,
                None => beside(&target, |name| unnamed::link(&self.file, name))?.1,
            };
            Ok(temporary.persist(target)?)
        });
        renamed.map_err(TraceError::writing(&self.path))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Calls `make` with a free temporary name in `target`'s folder.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    let mut builder = tempfile::Builder::new();
    let made = builder.prefix(".hitmiss-").suffix(".partial").make_in(folder_of(target), make);
    // The error would name the temporary file, which means nothing to the user.
    made.map(tempfile::NamedTempFile::into_parts).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
        kind => kind.into(),
    })
}

/// A file that has no name until it is complete, so that a killed run leaves nothing behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _name: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(unix)]
fn same_file(output: &Path, input: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
    let identity = |path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
    identity(output).is_some_and(|output| Some(output) == identity(input))
}

#[cfg(not(unix))]
fn same_file(output: &Path, input: &Path) -> bool {
    fs::canonicalize(output).is_ok_and(|output| fs::canonicalize(input).is_ok_and(|i| i == output))
}
