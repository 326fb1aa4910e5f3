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
    /// The temporary name and the final one; none for a device or a pipe, which is written directly.
    rename: Option<(TempPath, PathBuf)>,
}

impl OutputFile {
    /// Starts `path`, refusing if it is one of the `inputs` (`-` is standard input).
    /// Call this before the long work, so that a bad path fails at once.
    pub fn create(path: &Path, inputs: &[impl AsRef<Path>]) -> Result<Self, TraceError> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let file = File::options().write(true).open(path).map_err(TraceError::writing(path))?;
            return Ok(Self { file, path: path.to_owned(), rename: None });
        }
        if inputs.iter().any(|input| same_file(path, input.as_ref())) {
            return Err(TraceError::OutputIsInput { path: path.to_owned() });
        }
        // Through a symbolic link, replace the file and keep the link.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder =
            target.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".hitmiss-")
            .suffix(".partial")
            .make_in(folder, |name| File::create_new(name))
            .map_err(|error| TraceError::writing(path)(error.kind().into()))?
            .into_parts();
        if let Some(old) = existing {
            file.set_permissions(old.permissions()).map_err(TraceError::writing(path))?;
        }
        Ok(Self { file, path: path.to_owned(), rename: Some((temporary, target)) })
    }

    /// Starts `path` for a job that reads no file.
    pub fn new(path: &Path) -> Result<Self, TraceError> {
        Self::create(path, &[] as &[&Path])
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
        let renamed = self.file.sync_all().and_then(|()| Ok(temporary.persist(target)?));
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
