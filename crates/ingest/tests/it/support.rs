use std::io::Write;
use std::path::{Path, PathBuf};

use hitmiss_ingest::{IngestError, Options, Tally, open_trace};
use hitmiss_trace::{Columns, Op, Progress, Trace};
use tempfile::TempDir;

/// 2024-03-01T00:00:00Z. Rows from then on show their time as `+seconds` after it.
const MARCH_US: i64 = 1_709_251_200_000_000;

/// `flags` is `name=value`, separated by spaces.
pub fn options(flags: &str) -> Options {
    let mut options = Options::new().with("keep-keys", "true").unwrap();
    for flag in flags.split_whitespace() {
        let (name, value) = flag.split_once('=').unwrap();
        options.set(name, value).unwrap();
    }
    options
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

pub fn open(paths: &[impl AsRef<Path>], flags: &str) -> Result<(Trace, Tally), IngestError> {
    let (trace, tally) = open_trace(paths, &options(flags), &Progress::new())?;
    let tally = tally.unwrap_or_default();
    assert_eq!(tally.read, tally.kept + tally.skipped.iter().map(|skip| skip.1).sum::<u64>());
    Ok((trace, tally))
}

/// Converts files whose names give nothing away.
pub fn read_all(files: &[impl AsRef<[u8]>], flags: &str) -> Result<(Trace, Tally), IngestError> {
    let folder = Folder::new();
    let write = |(index, bytes)| folder.write(&format!("input{index}"), bytes);
    open(&files.iter().enumerate().map(write).collect::<Vec<_>>(), flags)
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>, flags: &str) -> (Trace, Tally) {
    read_all(&[bytes], flags).map_err(|error| error.to_string()).unwrap()
}

#[track_caller]
pub fn read_rows(bytes: impl AsRef<[u8]>, flags: &str) -> Vec<String> {
    rows(&read(bytes, flags).0)
}

/// Checks that the conversion fails with all of `words` in its message.
#[track_caller]
pub fn refused(bytes: impl AsRef<[u8]>, flags: &str, words: &[&str]) -> IngestError {
    let error = read_all(&[bytes], flags).map(|(_, tally)| tally).unwrap_err();
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{words:?} not in: {error}");
    error
}

/// Each row as `time key size`, then whatever else it has.
pub fn rows(trace: &Trace) -> Vec<String> {
    let mut rows = Vec::new();
    for batch in trace.batches(Columns::EVENT | Columns::KEY).map(Result::unwrap) {
        for (row, event) in batch.events().enumerate() {
            let time = match event.time_us {
                time @ MARCH_US.. => format!("+{}", (time - MARCH_US) as f64 / 1e6),
                time => (time as f64 / 1e6).to_string(),
            };
            let key = batch.key(row).map_or_else(|| format!("#{}", event.object), str::to_owned);
            let parts = [
                Some(format!("{time} {key} {}", event.size)),
                (event.op != Op::Read).then(|| event.op.name().to_owned()),
                event.client.map(|client| format!("c{client}")),
                (event.rendition > 0).then(|| format!("r{}", event.rendition)),
                event.cost.map(|cost| format!("cost={cost}")),
                event.ttl_s.map(|ttl| format!("ttl={ttl}")),
                event.logged_hit.map(|hit| if hit { "hit" } else { "miss" }.to_owned()),
            ];
            rows.push(parts.into_iter().flatten().collect::<Vec<_>>().join(" "));
        }
    }
    rows
}

pub const COMPRESSIONS: [&str; 4] = ["gzip", "zstd", "xz", "bzip2"];

pub fn compress(compression: &str, bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut encoder: Box<dyn Write> = match compression {
        "gzip" => Box::new(flate2::write::GzEncoder::new(&mut packed, flate2::Compression::fast())),
        "zstd" => Box::new(zstd::Encoder::new(&mut packed, 1).unwrap().auto_finish()),
        "xz" => Box::new(liblzma::write::XzEncoder::new(&mut packed, 0).auto_finish()),
        _ => Box::new(bzip2::write::BzEncoder::new(&mut packed, bzip2::Compression::fast())),
    };
    encoder.write_all(bytes).unwrap();
    drop(encoder);
    packed
}
