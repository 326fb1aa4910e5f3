//! Traces that another tool wrote or filtered: any numeric types, sparse ids, no true metadata.

use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrayRef, RecordBatch, UInt32Array};
use arrow_cast::cast;
use arrow_schema::{DataType, TimeUnit};
use hashbrown::HashMap;

use crate::{Batch, Columns, Op, OutputFile, Progress, TableReader, TraceError, TraceWriter};

/// Ids up to this are kept whatever the trace's length: some systems give their values a meaning.
const SMALL_OBJECT_ID: u64 = 1 << 21;
const SMALL_CLIENT_ID: u64 = 1 << 16;

/// A fault in one row of a batch, counted from 0.
type RowFault = (usize, String);

pub(crate) fn copy(path: &Path, output: OutputFile, progress: &Progress) -> Result<(), TraceError> {
    // The writer works out `prefix` anew.
    let is_read = |name: &str| name != "prefix" && Columns::ALL.names().any(|known| known == name);
    let table = TableReader::open(path, is_read)?;
    check_shape(path, &table)?;
    let mut columns = Columns::of_schema(table.schema());
    if !columns.contains(Columns::BLOCK_TOKENS) {
        columns = columns.without(Columns::PROMPT);
    }
    let mut objects = Ids::for_column(path, "object", SMALL_OBJECT_ID.max(2 * table.rows()))?;
    let mut clients = Ids::for_column(path, "client", SMALL_CLIENT_ID)?;
    let mut writer = TraceWriter::new(output, columns, &path.display().to_string())?;
    progress.start(format!("checking {}", path.display()), Some(table.rows()));
    let mut rows_before = 0;
    for rows in table {
        let batch = convert(&rows?, &mut objects, &mut clients).map_err(|(row, cause)| {
            TraceError::BadRow { path: path.to_owned(), row: rows_before + row as u64 + 1, cause }
        })?;
        for (row, mut event) in batch.events().enumerate() {
            if !columns.contains(Columns::TIME) {
                event.time_us = (rows_before + row as u64) as i64 * 1_000_000;
            }
            if !columns.contains(Columns::SIZE) {
                event.size = 1;
            }
            writer.push_with_key(&event, batch.key(row)).map_err(|error| blame(path, error))?;
        }
        rows_before += batch.len() as u64;
        progress.advance(batch.len() as u64)?;
    }
    writer.finish().map(drop).map_err(|error| blame(path, error))
}

fn check_shape(path: &Path, table: &TableReader) -> Result<(), TraceError> {
    let refuse = |cause: String| Err(TraceError::NotATrace { path: path.to_owned(), cause });
    if table.schema().index_of("object").is_err() {
        return refuse("it has no column `object`".to_owned());
    }
    for name in ["object", "client"] {
        let found = table.schema().field_with_name(name).map(|field| field.data_type());
        if let Some(found) = found.ok().filter(|found| !found.is_numeric() && !found.is_null()) {
            return refuse(format!("its column `{name}` holds {found}, not numbers"));
        }
    }
    Ok(())
}

/// Faults in the rows are the input's, though the writer finds them.
fn blame(input: &Path, error: TraceError) -> TraceError {
    let path = input.to_owned();
    match error {
        TraceError::BadRow { row, cause, .. } => TraceError::BadRow { path, row, cause },
        TraceError::OutOfOrder { row, .. } => TraceError::OutOfOrder { path, row },
        TraceError::Empty { .. } => TraceError::Empty { path },
        other => other,
    }
}

fn convert(rows: &RecordBatch, objects: &mut Ids, clients: &mut Ids) -> Result<Batch, RowFault> {
    let mut batch = Batch::default();
    // `op` goes first: it tells which rows may lack an object and a size.
    if let Some(column) = rows.column_by_name("op") {
        batch.ops = ops(column)?;
    }
    for name in Columns::NAMED.iter().map(|known| known.1).filter(|&name| name != "op") {
        let Some(column) = rows.column_by_name(name) else { continue };
        let column = match name {
            "object" => objects.dense(name, column)?,
            "client" => clients.dense(name, column)?,
            "cost" => {
                let costs = exactly(name, column, &DataType::Float32)?;
                Arc::new(
                    costs
                        .as_primitive::<Float32Type>()
                        .unary_opt::<_, Float32Type>(|c| (!c.is_nan()).then_some(c)),
                )
            }
            "time_us" if matches!(column.data_type(), DataType::Timestamp(..)) => {
                let micros = exactly(
                    name,
                    column,
                    &DataType::Timestamp(TimeUnit::Microsecond, zone(column)),
                )?;
                exactly(name, &micros, &DataType::Int64)?
            }
            _ => exactly(name, column, crate::writer::field(name).data_type())?,
        };
        let needed = |row| match name {
            "time_us" => true,
            "object" => batch.op(row).has_object(),
            "size" => matches!(batch.op(row), Op::Read | Op::Write),
            _ => false,
        };
        if let Some(row) = (0..column.len()).find(|&row| column.is_null(row) && needed(row)) {
            return Err((row, format!("`{name}` is null; fill or drop such rows")));
        }
        let absent: Vec<usize> = (0..column.len()).filter(|&row| column.is_null(row)).collect();
        batch.set_column(name, column).ok_or((0, format!("`{name}` cannot be read")))?;
        // The values under nulls are arbitrary.
        match name {
            "size" => absent.iter().for_each(|&row| batch.sizes[row] = 0),
            "rendition" => absent.iter().for_each(|&row| batch.renditions[row] = 0),
            _ => {}
        }
    }
    Ok(batch)
}

fn zone(timestamps: &ArrayRef) -> Option<Arc<str>> {
    match timestamps.data_type() {
        DataType::Timestamp(_, zone) => zone.clone(),
        _ => None,
    }
}

fn ops(column: &ArrayRef) -> Result<Vec<Op>, RowFault> {
    let op = |(row, name): (usize, Option<&str>)| {
        let Some(name) = name else { return Ok(Op::Read) };
        let cause = || format!("`op` is {name:?}, not read, write, delete, expire, join or leave");
        Op::from_name(name).ok_or_else(|| (row, cause()))
    };
    exactly("op", column, &DataType::Utf8View)?
        .as_string_view()
        .iter()
        .enumerate()
        .map(op)
        .collect()
}

/// Casts a column, refusing a value that the cast would lose or round.
fn exactly(name: &str, column: &ArrayRef, target: &DataType) -> Result<ArrayRef, RowFault> {
    let unsuited =
        |_| (0, format!("`{name}` holds {}, which cannot be read as {target}", column.data_type()));
    let mut source = column.clone();
    let mut fractional = None;
    if column.data_type().is_floating() && target.is_integer() {
        // pandas stores an integer column with gaps as floats with NaN.
        let floats = cast(column, &DataType::Float64).map_err(unsuited)?;
        let floats = floats
            .as_primitive::<Float64Type>()
            .unary_opt::<_, Float64Type>(|x| (!x.is_nan()).then_some(x));
        fractional = floats.iter().position(|x| x.is_some_and(|x| x.fract() != 0.0));
        source = Arc::new(floats);
    }
    let converted = cast(&source, target).map_err(unsuited)?;
    let absent = source.logical_nulls();
    let lost = |&row: &usize| {
        converted.is_null(row) && absent.as_ref().is_none_or(|nulls| nulls.is_valid(row))
    };
    match fractional.or_else(|| (0..converted.len()).find(lost)) {
        Some(row) => Err((row, format!("`{name}` has a value that does not fit {target}"))),
        None => Ok(converted),
    }
}

/// Renumbers a column of ids by first appearance, unless they are small already.
struct Ids {
    renumbered: Option<HashMap<u64, u32>>,
}

impl Ids {
    fn for_column(path: &Path, name: &str, small: u64) -> Result<Self, TraceError> {
        let table = TableReader::open(path, |column| column == name)?;
        let small = small.min(crate::MAX_OBJECTS.into());
        let mut sparse = false;
        if table.schema().index_of(name).is_ok() {
            for rows in table {
                // A value that is no id is reported, with its row, by the pass that copies.
                let ids = Self::bits(name, rows?.column(0)).unwrap_or_default();
                sparse |= ids.iter().flatten().any(|&id| id >= small);
            }
        }
        Ok(Self { renumbered: sparse.then(HashMap::new) })
    }

    /// Signed ids, such as hashes, are taken by their bits.
    fn bits(name: &str, column: &ArrayRef) -> Result<Vec<Option<u64>>, RowFault> {
        if column.data_type().is_unsigned_integer() {
            return Ok(exactly(name, column, &DataType::UInt64)?
                .as_primitive::<UInt64Type>()
                .iter()
                .collect());
        }
        let signed = exactly(name, column, &DataType::Int64)?;
        Ok(signed.as_primitive::<Int64Type>().iter().map(|id| id.map(|id| id as u64)).collect())
    }

    fn dense(&mut self, name: &str, column: &ArrayRef) -> Result<ArrayRef, RowFault> {
        let mut dense = |id: u64| match &mut self.renumbered {
            Some(known) => {
                let next = known.len() as u32;
                *known.entry(id).or_insert(next)
            }
            None => id as u32,
        };
        let ids = Self::bits(name, column)?.into_iter().map(|id| id.map(&mut dense));
        Ok(Arc::new(ids.collect::<UInt32Array>()))
    }
}
