//! Arrow batches as a table. Cells are read as text, so that they follow the same rules as CSV.

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{AnyDictionaryArray, Array, ArrayRef, LargeBinaryArray, RecordBatch};
use arrow_cast::cast;
use arrow_schema::{ArrowError, DataType};

use super::{Column, Table};
use crate::error::Refusal;
use crate::parts::Traits;
use crate::sink::Sink;
use crate::value::{Mark, TimeUnit};
use crate::{IngestError, Options};

const SAMPLE_ROWS: usize = 4096;
const SLICE_ROWS: usize = 1 << 14;

pub(crate) type Batches<'a> =
    Box<dyn Iterator<Item = Result<RecordBatch, IngestError>> + Send + 'a>;

#[derive(Clone)]
pub(crate) struct Frame {
    table: Table,
    /// By position, the names of the columns in use. Later batches may have no others.
    used: Vec<Option<String>>,
    pub first_time_us: Option<i64>,
}

impl Frame {
    pub fn new(first: &RecordBatch, options: &Options) -> Result<Self, Refusal> {
        let sample = first.slice(0, first.num_rows().min(SAMPLE_ROWS));
        let fields = leaves(&sample);
        let column = |(name, values): &(String, ArrayRef)| Column {
            name: name.clone(),
            sample: as_text(values).map_or_else(
                |_| vec![Vec::new()],
                |text| text.iter().map(|value| value.unwrap_or_default().to_vec()).collect(),
            ),
            unit: time_unit(values.data_type()),
        };
        let columns: Vec<Column> = fields.iter().map(column).collect();
        let mut table = Table::new(&columns, Some(Mark::Point), options)?;
        table.traits.settle(options);
        let mut used = vec![None; columns.len()];
        for at in table.used() {
            let (name, data_type) = (&fields[at].0, fields[at].1.data_type());
            let shown = hitmiss_spec::printable(name);
            if as_text(&fields[at].1).is_err() {
                return Err(format!(
                    "column `{shown}` holds {data_type}, not text, numbers or times"
                )
                .into());
            }
            if fields.iter().filter(|field| field.0 == *name).count() > 1 {
                return Err(format!("two columns are called `{shown}`; rename one").into());
            }
            used[at] = Some(name.clone());
        }
        let mut frame = Self { table, used, first_time_us: None };
        let trial = Sink::trial(|sink| frame.parse(&sample, 1, sink));
        frame.first_time_us = trial.rows.first().map(|row| row.time_us);
        Ok(frame)
    }

    pub fn traits(&self) -> Traits {
        self.table.traits.clone()
    }

    pub fn traits_mut(&mut self) -> &mut Traits {
        &mut self.table.traits
    }

    /// The cells in use of the first row of `batch`, with their names.
    pub fn shown(&self, batch: &RecordBatch) -> Vec<u8> {
        let fields = leaves(batch);
        let cell = |name: &String| {
            let text = as_text(&fields.iter().find(|field| field.0 == *name)?.1).ok()?;
            Some([name.as_bytes(), b"=", text.iter().next()?.unwrap_or_default()].concat())
        };
        self.used.iter().flatten().filter_map(cell).collect::<Vec<_>>().join(&b' ')
    }

    /// Whether the column `name` is read, or some part of it.
    pub fn uses(&self, name: &str) -> bool {
        let mut rests = self.used.iter().flatten().filter_map(|used| used.strip_prefix(name));
        rests.any(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// Cuts batches of any size into slices that suit one worker.
    pub fn in_slices<'a>(
        batches: impl Iterator<Item = Result<RecordBatch, IngestError>> + Send + 'a,
    ) -> Batches<'a> {
        Box::new(batches.flat_map(|batch| {
            match batch {
                Ok(batch) => (0..batch.num_rows())
                    .step_by(SLICE_ROWS)
                    .map(|start| Ok(batch.slice(start, SLICE_ROWS.min(batch.num_rows() - start))))
                    .collect(),
                Err(error) => vec![Err(error)],
            }
        }))
    }

    pub fn parse(&mut self, batch: &RecordBatch, first_number: u64, sink: &mut Sink) {
        let fields = leaves(batch);
        let text = |name: &String| {
            let column = fields
                .iter()
                .find(|field| field.0 == *name)
                .ok_or("a column is missing".to_owned())?;
            as_text(&column.1).map_err(|error| error.to_string())
        };
        let columns: Result<Vec<_>, String> =
            self.used.iter().map(|name| name.as_ref().map(text).transpose()).collect();
        (0..batch.num_rows()).all(|row| {
            sink.record(first_number + row as u64, |sink| {
                let columns = columns.as_ref().map_err(String::clone)?;
                let cell = |at: usize| match &columns[at] {
                    Some(column) if column.is_valid(row) => column.value(row),
                    _ => &[][..],
                };
                self.table.parse(cell, sink)
            })
        });
    }
}

/// The columns of `batch`, with each struct replaced by its fields under their dotted paths.
fn leaves(batch: &RecordBatch) -> Vec<(String, ArrayRef)> {
    fn add(name: String, column: ArrayRef, leaves: &mut Vec<(String, ArrayRef)>) {
        let Some(parent) = column.as_struct_opt() else { return leaves.push((name, column)) };
        let (fields, children) = parent.flatten();
        for (field, child) in fields.iter().zip(children) {
            add(format!("{name}.{}", field.name()), child, leaves);
        }
    }
    let mut leaves = Vec::new();
    for (field, column) in batch.schema_ref().fields().iter().zip(batch.columns()) {
        add(field.name().clone(), column.clone(), &mut leaves);
    }
    leaves
}

fn time_unit(data_type: &DataType) -> Option<TimeUnit> {
    use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    let (DataType::Timestamp(unit, _) | DataType::Duration(unit)) = data_type else { return None };
    Some(match unit {
        Second => TimeUnit::SECONDS,
        Millisecond => TimeUnit(3),
        Microsecond => TimeUnit::MICROSECONDS,
        Nanosecond => TimeUnit(-3),
    })
}

fn as_text(column: &ArrayRef) -> Result<LargeBinaryArray, ArrowError> {
    use DataType::{Binary, BinaryView, Dictionary, FixedSizeBinary, LargeBinary, LargeUtf8};
    let text = match column.data_type() {
        Dictionary(..) => return looked_up(column.as_any_dictionary()),
        Binary | BinaryView | LargeBinary | FixedSizeBinary(_) => column.clone(),
        timed if time_unit(timed).is_some() => cast(&cast(column, &DataType::Int64)?, &LargeUtf8)?,
        // pandas stores an integer column with gaps as floats with NaN.
        floating if floating.is_floating() => {
            let floats = cast(column, &DataType::Float64)?;
            let floats = floats.as_primitive::<Float64Type>();
            cast(&floats.unary_opt::<_, Float64Type>(|x| (!x.is_nan()).then_some(x)), &LargeUtf8)?
        }
        nested if nested.is_nested() => {
            return Err(ArrowError::CastError("a nested column".to_owned()));
        }
        _ => cast(column, &LargeUtf8)?,
    };
    Ok(cast(&text, &LargeBinary)?.as_binary().clone())
}

/// Arrow's own look-up is built without optimisation, to keep the first build short.
fn looked_up(column: &dyn AnyDictionaryArray) -> Result<LargeBinaryArray, ArrowError> {
    fn rows<'a>(
        column: &dyn AnyDictionaryArray,
        value: impl Fn(usize) -> &'a str,
    ) -> LargeBinaryArray {
        let nulls = column.logical_nulls();
        let is_valid = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
        let keys = column.normalized_keys().into_iter().enumerate();
        keys.map(|(row, key)| is_valid(row).then(|| value(key))).collect()
    }
    let values = column.values();
    Ok(match values.data_type() {
        _ if values.is_empty() => LargeBinaryArray::new_null(column.len()),
        DataType::Utf8 => rows(column, |key| values.as_string::<i32>().value(key)),
        DataType::LargeUtf8 => rows(column, |key| values.as_string::<i64>().value(key)),
        DataType::Utf8View => rows(column, |key| values.as_string_view().value(key)),
        other => as_text(&cast(column, other)?)?,
    })
}
