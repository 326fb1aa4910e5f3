use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use xxhash_rust::xxh3::Xxh3;

use crate::StudyError;

/// How a Parquet footer names hitmiss as the file's writer.
const OWN_WRITER: &[u8] = b"hitmiss version";
/// The writer's name is among the last fields of a footer.
const TAIL: u64 = 1024;

/// A file that results depend on.
#[derive(Debug)]
pub(crate) struct InputFile {
    pub path: PathBuf,
    fingerprint: OnceLock<u64>,
}

impl InputFile {
    pub fn new(path: PathBuf) -> Self {
        Self { path, fingerprint: OnceLock::new() }
    }

    /// A hash of the contents as they were when this was first called.
    pub fn fingerprint(&self) -> Result<u64, StudyError> {
        if let Some(&known) = self.fingerprint.get() {
            return Ok(known);
        }
        let found = self.hash_now()?;
        Ok(*self.fingerprint.get_or_init(|| found))
    }

    /// Fails if the contents no longer have that hash.
    pub fn confirm(&self) -> Result<(), StudyError> {
        if self.fingerprint()? != self.hash_now()? {
            return Err(StudyError::TraceChanged { path: self.path.clone() });
        }
        Ok(())
    }

    fn hash_now(&self) -> Result<u64, StudyError> {
        hash(&self.path).map_err(StudyError::reading(&self.path))
    }
}

/// The footer of a trace that hitmiss wrote holds a digest of its events, so the rest is skipped.
fn hash(path: &Path) -> io::Result<u64> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("a study reads regular files only"));
    }
    let mut file = File::open(path)?;
    let start = own_footer_start(&mut file)?.unwrap_or(0);
    file.seek(SeekFrom::Start(start))?;
    let (mut hash, mut buffer) = (Xxh3::new(), vec![0; 1 << 18]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hash.digest()),
            length => hash.update(&buffer[..length]),
        }
    }
}

fn own_footer_start(file: &mut File) -> io::Result<Option<u64>> {
    let (length, mut tail) = (file.metadata()?.len(), Vec::new());
    file.seek(SeekFrom::Start(length.saturating_sub(TAIL)))?;
    file.take(TAIL).read_to_end(&mut tail)?;
    let is_own = tail.windows(OWN_WRITER.len()).any(|window| window == OWN_WRITER);
    let footer = tail.strip_suffix(b"PAR1").and_then(<[u8]>::last_chunk).filter(|_| is_own);
    Ok(footer.and_then(|bytes| length.checked_sub(8 + u64::from(u32::from_le_bytes(*bytes)))))
}
