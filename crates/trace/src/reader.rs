use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Once, PoisonError};

use arrow_schema::Schema;
use bytes::{Buf, Bytes};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use tempfile::TempDir;

use crate::footer::{self, Footer};
use crate::table::decoding;
use crate::{
    Batch, Columns, KeyHashes, OutputFile, Progress, Totals, TraceError, batch, deltas, foreign,
};

/// An open trace. Clones are cheap and share the file.
#[derive(Debug, Clone)]
pub struct Trace {
    name: String,
    source: Arc<Source>,
    /// In place of the file's, where each prefix is an object.
    by_prefix: Option<Arc<Totals>>,
}

#[derive(Debug)]
struct Source {
    path: PathBuf,
    file: Mutex<File>,
    metadata: ArrowReaderMetadata,
    footer: Footer,
    columns: Columns,
    first_rows: Vec<u64>,
    /// Holds a temporary trace on systems that cannot delete an open file.
    _folder: Option<TempDir>,
}

impl Trace {
    /// Opens a Parquet trace. One that another tool wrote or filtered is first checked and copied to
    /// a temporary trace, with true totals and dense ids.
    pub fn open(path: impl AsRef<Path>, progress: &Progress) -> Result<Self, TraceError> {
        let path = path.as_ref();
        match Source::open(path)? {
            Some(source) => Ok(Self {
                name: path.display().to_string(),
                source: Arc::new(source),
                by_prefix: None,
            }),
            None => Self::temporary(&path.display().to_string(), |output| {
                foreign::copy(path, output, progress)
            }),
        }
    }

    /// A trace called `name` that `write` fills through a [`TraceWriter`](crate::TraceWriter). It
    /// lives in the system's temporary folder until its last clone is dropped.
    pub fn temporary<E: From<TraceError>>(
        name: &str,
        write: impl FnOnce(OutputFile) -> Result<(), E>,
    ) -> Result<Self, E> {
        let folder = tempfile::Builder::new().prefix("hitmiss-").tempdir();
        let folder = folder.map_err(TraceError::writing(&std::env::temp_dir()))?;
        let path = folder.path().join("trace.parquet");
        write(OutputFile::new(&path)?)?;
        let mut source =
            Source::open(&path)?.ok_or_else(|| TraceError::damaged(&path, "no metadata"))?;
        // An open file outlives its name on Unix, so that even a killed run leaves nothing behind.
        source._folder = cfg!(not(unix)).then_some(folder);
        Ok(Self { name: name.to_owned(), source: Arc::new(source), by_prefix: None })
    }

    /// A temporary trace of `events`, with the optional `columns`.
    pub fn from_events(
        name: &str,
        columns: Columns,
        events: impl IntoIterator<Item = crate::Event>,
    ) -> Result<Self, TraceError> {
        Self::temporary(name, |output| {
            let mut writer = crate::TraceWriter::new(output, columns, name)?;
            events.into_iter().try_for_each(|event| writer.push(&event))?;
            writer.finish().map(drop)
        })
    }

    /// The same trace under another name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The same trace, where an object is a block after one prefix and has this size. One that has
    /// no prompts stays as it is.
    #[doc(hidden)]
    #[must_use]
    pub fn by_prefix(&self, size: u64) -> Self {
        let totals = || Arc::new(self.source.footer.totals.by_prefix(size));
        Self { by_prefix: self.columns().contains(Columns::PREFIX).then(totals), ..self.clone() }
    }

    /// What results call it: the path as given, unless [`named`](Self::named).
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it holds.
    pub fn totals(&self) -> &Totals {
        self.by_prefix.as_deref().unwrap_or(&self.source.footer.totals)
    }

    /// The columns it has.
    pub fn columns(&self) -> Columns {
        self.source.columns
    }

    /// Where its events came from.
    pub fn origin(&self) -> &str {
        &self.source.footer.origin
    }

    /// A hash of its events, in hexadecimal.
    pub fn digest(&self) -> &str {
        &self.source.footer.digest
    }

    /// The server that its log seemed to come from: `nginx`, `varnish`, `redis` or `memcached`.
    pub fn server(&self) -> Option<&str> {
        self.source.footer.server.as_deref()
    }

    /// The hashes of its original keys, which are empty if it has none.
    #[doc(hidden)]
    pub fn key_hashes(&self) -> Result<KeyHashes, TraceError> {
        let Some(place) = &self.source.footer.key_hashes else { return Ok(KeyHashes::default()) };
        let length = place.objects.saturating_add(place.clients).saturating_mul(8);
        KeyHashes::from_bytes(&self.source.bytes(place.offset, length)?, place).ok_or_else(|| {
            TraceError::damaged(&self.source.path, "wrong checksum in its key hashes")
        })
    }

    /// The number of batches.
    pub fn batch_count(&self) -> usize {
        self.source.first_rows.len()
    }

    /// Every batch in order, with the `wanted` columns.
    pub fn batches(
        &self,
        wanted: Columns,
    ) -> impl DoubleEndedIterator<Item = Result<Batch, TraceError>> {
        (0..self.batch_count()).map(move |index| self.batch(index, wanted))
    }

    /// One batch with the `wanted` columns. Panics if `index` is not below the batch count.
    pub fn batch(&self, index: usize, wanted: Columns) -> Result<Batch, TraceError> {
        let (source, totals) = (&self.source, self.totals());
        let rows = source.metadata.metadata().row_group(index).num_rows() as usize;
        let mut batch = Batch { first_row: source.first_rows[index], ..Batch::default() };
        let mut stored = wanted & source.columns;
        if totals.requests == totals.rows {
            stored = stored.without(Columns::OP);
            if totals.min_size == totals.max_size && stored.contains(Columns::SIZE) {
                stored = stored.without(Columns::SIZE);
                batch.sizes = vec![totals.max_size; rows];
            }
        }
        let (ids, other_ids) =
            if self.by_prefix.is_some() { ("prefix", "object") } else { ("object", "prefix") };
        for (position, name) in source.columns.names().enumerate() {
            if name == ids || name != other_ids && stored.names().any(|stored| stored == name) {
                source.read_column(index, position, name, &mut batch)?;
            }
        }
        Ok(batch)
    }
}

/// Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise it returns
/// each batch's buffers to the kernel, and faulting them in again takes half the time of decoding.
fn keep_batch_buffers() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20))));
}

impl Source {
    /// `None` if hitmiss did not write the file.
    fn open(path: &Path) -> Result<Option<Self>, TraceError> {
        keep_batch_buffers();
        let file = File::open(path).map_err(TraceError::reading(path))?;
        let found = decoding(path, || ArrowReaderMetadata::load(&file, ArrowReaderOptions::new()))?;
        let Some(footer) = Footer::read(path, found.metadata())? else { return Ok(None) };
        let columns = Columns::of_schema(found.schema());
        // Stating the schema also checks the file's, which the seal does not cover.
        let fields = columns.names().map(|name| match crate::writer::field(name) {
            field if name == "op" => field.with_data_type(batch::op_type()),
            field => field,
        });
        let options = ArrowReaderOptions::new()
            .with_schema(Arc::new(Schema::new(fields.collect::<Vec<_>>())));
        let metadata =
            decoding(path, || ArrowReaderMetadata::try_new(found.metadata().clone(), options))?;
        let group_rows =
            metadata.metadata().row_groups().iter().map(|group| group.num_rows() as u64);
        let first_rows =
            group_rows.scan(0, |next, rows| Some(std::mem::replace(next, *next + rows))).collect();
        let (path, file) = (path.to_owned(), Mutex::new(file));
        Ok(Some(Self { path, file, metadata, footer, columns, first_rows, _folder: None }))
    }

    fn bytes(&self, start: u64, length: u64) -> Result<Vec<u8>, TraceError> {
        let mut bytes = Vec::with_capacity(length.min(64 << 20) as usize);
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start))
            .and_then(|_| (&*file).take(length).read_to_end(&mut bytes))
            .map_err(TraceError::reading(&self.path))?;
        Ok(bytes)
    }

    /// The stored bytes of one column of one row group, checked against their checksum.
    fn chunk(&self, group: usize, position: usize) -> Result<Chunk, TraceError> {
        let about = self.metadata.metadata().row_group(group);
        let (start, length) = about.column(position).byte_range();
        let bytes = self.bytes(start, length)?;
        if self.footer.checksums.get(group * about.num_columns() + position)
            != Some(&footer::checksum(&bytes))
        {
            let cause = format!("wrong checksum in the rows from {}", self.first_rows[group] + 1);
            return Err(TraceError::damaged(&self.path, cause));
        }
        Ok(Chunk { start, bytes: bytes.into() })
    }

    fn read_column(
        &self,
        group: usize,
        position: usize,
        name: &str,
        batch: &mut Batch,
    ) -> Result<(), TraceError> {
        let rows = self.metadata.metadata().row_group(group).num_rows() as usize;
        let chunk = self.chunk(group, position)?;
        let about = self.metadata.metadata().row_group(group).column(position);
        let pages = || SerializedPageReader::new(Arc::new(chunk.clone()), about, rows, None).ok();
        let mut by_hand = || {
            match name {
                "time_us" => batch.times = deltas::column(pages()?, rows)?,
                "object" | "prefix" => batch.objects = deltas::column(pages()?, rows)?,
                "size" => batch.sizes = deltas::column(pages()?, rows)?,
                _ => return None,
            }
            Some(())
        };
        if decoding(&self.path, || Ok::<_, ParquetError>(by_hand()))?.is_some() {
            return Ok(());
        }
        let decoded = decoding(&self.path, || {
            let mut reader =
                ParquetRecordBatchReaderBuilder::new_with_metadata(chunk, self.metadata.clone())
                    .with_projection(ProjectionMask::roots(
                        self.metadata.parquet_schema(),
                        [position],
                    ))
                    .with_row_groups(vec![group])
                    .with_batch_size(rows)
                    .build()?;
            reader.next().transpose().map_err(ParquetError::from)
        })?;
        let column = decoded
            .filter(|table| table.num_rows() == rows)
            .and_then(|table| table.into_parts().1.pop());
        let taken = column.and_then(|column| batch.set_column(name, column));
        taken.ok_or_else(|| {
            TraceError::damaged(&self.path, format!("column {name} does not decode"))
        })
    }
}

/// A column chunk in memory, addressed by its offsets in the file.
#[derive(Clone)]
struct Chunk {
    start: u64,
    bytes: Bytes,
}

impl Chunk {
    fn from(&self, offset: u64) -> io::Result<Bytes> {
        let skip = offset.checked_sub(self.start).filter(|&skip| skip <= self.bytes.len() as u64);
        Ok(self.bytes.slice(skip.ok_or(io::ErrorKind::UnexpectedEof)? as usize..))
    }
}

impl Length for Chunk {
    fn len(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl ChunkReader for Chunk {
    type T = bytes::buf::Reader<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(self.from(start)?.reader())
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let mut bytes = self.from(start)?;
        bytes.truncate(length);
        Ok(bytes)
    }
}
