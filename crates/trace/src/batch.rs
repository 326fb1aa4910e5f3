use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, BooleanArray, Float32Array, PrimitiveArray, StringArray,
    StringViewArray, UInt32Array,
};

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

#[inline]
fn optional<T: ArrowPrimitiveType>(
    column: &Option<PrimitiveArray<T>>,
    row: usize,
) -> Option<T::Native> {
    column.as_ref().filter(|column| column.is_valid(row)).map(|column| column.value(row))
}

#[inline]
fn optional_flag(column: &Option<BooleanArray>, row: usize) -> Option<bool> {
    column.as_ref().filter(|column| column.is_valid(row)).map(|column| column.value(row))
}

/// A short name is all in its view, so ours are told apart with no branch on which it is.
fn ops(names: &StringViewArray) -> Option<Vec<Op>> {
    let ours = StringViewArray::from_iter_values(Op::ALL.map(Op::name));
    let ours: [u128; Op::ALL.len()] = std::array::from_fn(|index| ours.views()[index]);
    let mut ops = vec![Op::Read; names.len()];
    for (row, (op, view)) in ops.iter_mut().zip(names.views()).enumerate() {
        let matches =
            ours.iter().rev().fold(0_u32, |bits, ours| bits << 1 | u32::from(ours == view));
        if names.is_valid(row) {
            let known = Op::ALL.get(matches.trailing_zeros() as usize).copied();
            *op = known.or_else(|| Op::from_name(names.value(row)))?;
        }
    }
    Some(ops)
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
            "op" => self.ops = ops(column.as_string_view_opt()?)?,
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
