use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, BooleanArray, DictionaryArray, Float32Array,
    PrimitiveArray, StringArray, UInt32Array,
};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;

use crate::{Event, Op};

/// Consecutive rows of a trace, by column. A column that was not asked for, or that the trace
/// lacks, is empty as a slice and has its default in an [`Event`].
#[derive(Debug, Clone, Default)]
pub struct Batch {
    pub(crate) first_row: u64,
    pub(crate) times: Vec<i64>,
    pub(crate) objects: Vec<u32>,
    pub(crate) sizes: Vec<u64>,
    pub(crate) ops: Vec<Op>,
    pub(crate) renditions: Vec<u8>,
    pub(crate) clients: Option<UInt32Array>,
    pub(crate) costs: Option<Float32Array>,
    pub(crate) ttls: Option<UInt32Array>,
    pub(crate) logged_hits: Option<BooleanArray>,
    pub(crate) key_sizes: Option<UInt32Array>,
    pub(crate) elements: Option<UInt32Array>,
    pub(crate) no_values: Option<BooleanArray>,
    pub(crate) block_tokens: Option<UInt32Array>,
    pub(crate) prompt_tokens: Option<UInt32Array>,
    pub(crate) keys: Option<StringArray>,
}

// None of these can panic, so the compiler drops the fields of an event that go unused.

#[inline]
fn bit(bits: &BooleanBuffer, row: usize) -> bool {
    let place = bits.offset().wrapping_add(row);
    bits.values().get(place / 8).is_some_and(|byte| byte >> (place % 8) & 1 == 1)
}

#[inline]
fn is_valid(column: &impl Array, row: usize) -> bool {
    column.nulls().is_none_or(|nulls| bit(nulls.inner(), row))
}

#[inline]
fn optional<T: ArrowPrimitiveType>(
    column: &Option<PrimitiveArray<T>>,
    row: usize,
) -> Option<T::Native> {
    column.as_ref().filter(|column| is_valid(*column, row))?.values().get(row).copied()
}

#[inline]
fn optional_flag(column: &Option<BooleanArray>, row: usize) -> Option<bool> {
    column.as_ref().filter(|column| is_valid(*column, row)).map(|column| bit(column.values(), row))
}

/// What the `op` column is read as, so that each name is looked up once.
pub(crate) fn op_type() -> DataType {
    DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into())
}

fn ops(column: &DictionaryArray<Int32Type>) -> Option<Vec<Op>> {
    let names = column.values().as_string_opt::<i32>()?;
    let named: Vec<Op> = names.iter().map(|name| Op::from_name(name?)).collect::<Option<_>>()?;
    Some(column.keys().values().iter().map(|&number| named[number as usize]).collect())
}

impl Batch {
    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    /// How many rows of the trace come before this batch.
    #[inline]
    pub fn first_row(&self) -> u64 {
        self.first_row
    }

    /// The `time_us` column.
    #[inline]
    pub fn times(&self) -> &[i64] {
        &self.times
    }

    /// The `object` column.
    #[inline]
    pub fn objects(&self) -> &[u32] {
        &self.objects
    }

    /// The `size` column.
    #[inline]
    pub fn sizes(&self) -> &[u64] {
        &self.sizes
    }

    /// The `op` column, which is also empty if the whole trace is reads.
    #[inline]
    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    /// The operation of a row.
    #[inline]
    pub fn op(&self, row: usize) -> Op {
        self.ops.get(row).copied().unwrap_or_default()
    }

    /// [`Event::block_tokens`] of a row.
    #[inline]
    pub fn block_tokens(&self, row: usize) -> u32 {
        optional(&self.block_tokens, row).unwrap_or(0)
    }

    /// [`Event::prompt_tokens`] of a row.
    #[inline]
    pub fn prompt_tokens(&self, row: usize) -> u32 {
        optional(&self.prompt_tokens, row).unwrap_or(0)
    }

    /// The original key of a row.
    pub fn key(&self, row: usize) -> Option<&str> {
        self.keys.as_ref().filter(|keys| keys.is_valid(row)).map(|keys| keys.value(row))
    }

    /// A whole row. Panics if `row` is not below [`len`](Self::len).
    #[inline(always)]
    pub fn event(&self, row: usize) -> Event {
        Event {
            time_us: self.times.get(row).copied().unwrap_or(0),
            object: self.objects[row],
            size: self.sizes.get(row).copied().unwrap_or(0),
            op: self.op(row),
            client: optional(&self.clients, row),
            rendition: self.renditions.get(row).copied().unwrap_or(0),
            cost: optional(&self.costs, row),
            ttl_s: optional(&self.ttls, row),
            logged_hit: optional_flag(&self.logged_hits, row),
            key_size: optional(&self.key_sizes, row).unwrap_or(0),
            elements: optional(&self.elements, row).unwrap_or(0),
            no_value: optional_flag(&self.no_values, row).unwrap_or(false),
            block_tokens: self.block_tokens(row),
            prompt_tokens: self.prompt_tokens(row),
        }
    }

    /// Every row, in order.
    pub fn events(&self) -> impl DoubleEndedIterator<Item = Event> + ExactSizeIterator {
        (0..self.len()).map(
            #[inline(always)]
            |row| self.event(row),
        )
    }

    /// Takes a column of the format's type; `None` if it has another.
    pub(crate) fn set_column(&mut self, name: &str, column: ArrayRef) -> Option<()> {
        use arrow_array::types::{Int64Type, UInt8Type, UInt32Type, UInt64Type};
        match name {
            "time_us" => self.times = into_vec::<Int64Type>(column)?,
            "object" | "prefix" => self.objects = into_vec::<UInt32Type>(column)?,
            "size" => self.sizes = into_vec::<UInt64Type>(column)?,
            "rendition" => self.renditions = into_vec::<UInt8Type>(column)?,
            "op" => self.ops = ops(column.as_dictionary_opt()?)?,
            "client" => self.clients = Some(column.as_primitive_opt()?.clone()),
            "cost" => self.costs = Some(column.as_primitive_opt()?.clone()),
            "ttl_s" => self.ttls = Some(column.as_primitive_opt()?.clone()),
            "logged_hit" => self.logged_hits = Some(column.as_boolean_opt()?.clone()),
            "key_size" => self.key_sizes = Some(column.as_primitive_opt()?.clone()),
            "elements" => self.elements = Some(column.as_primitive_opt()?.clone()),
            "no_value" => self.no_values = Some(column.as_boolean_opt()?.clone()),
            "block_tokens" => self.block_tokens = Some(column.as_primitive_opt()?.clone()),
            "prompt_tokens" => self.prompt_tokens = Some(column.as_primitive_opt()?.clone()),
            "key" => self.keys = Some(column.as_string_opt()?.clone()),
            _ => return None,
        }
        Some(())
    }
}

fn into_vec<T: ArrowPrimitiveType>(column: ArrayRef) -> Option<Vec<T::Native>> {
    let values = column.as_primitive_opt::<T>()?.values().clone();
    // With no other owner left, the buffer moves instead of being copied.
    drop(column);
    Some(values.into())
}
