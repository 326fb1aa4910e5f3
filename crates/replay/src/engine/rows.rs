use std::ops::Range;

use hitmiss_policy::{Action, Key, Requests};
use hitmiss_trace::{Batch, Columns, Event, Op, Trace};

use crate::{OnWrite, ReplayError, Unit};

/// A batch, decoded once into the form that every run of a sweep reads.
pub(crate) struct Rows {
    pub batch: Batch,
    /// Empty where keys are the objects themselves. So are the others where they have no content.
    keys: Vec<Key>,
    actions: Vec<Action>,
    ttls_s: Vec<u32>,
    costs: Vec<f32>,
    logged_hits: Vec<Option<bool>>,
    no_values: Vec<bool>,
    /// The key's size and the number of elements.
    shapes: Vec<(u32, u32)>,
    /// In place of the batch's, where those are whole seconds and a system needs finer ones.
    pub spread_times_us: Vec<i64>,
    pub next_uses: Vec<u64>,
}

impl Rows {
    pub fn read(
        trace: &Trace,
        index: usize,
        wanted: Columns,
        on_write: OnWrite,
    ) -> Result<Self, ReplayError> {
        let columns = Self::columns(trace, wanted);
        let batch = trace.batch(index, columns)?;
        let renditions = trace.totals().renditions;
        let by_op = Op::ALL.map(|op| match (op, on_write) {
            (Op::Read, _) | (Op::Write, OnWrite::Read) => Action::Read,
            (Op::Write, OnWrite::Allocate) => Action::Write,
            (Op::Write, OnWrite::Invalidate) => Action::Invalidate,
            (Op::Delete, _) => Action::Delete,
            (Op::Expire, _) => Action::Renew,
            _ => Action::Skip,
        });
        let mut actions: Vec<Action> = batch.ops().iter().map(|&op| by_op[op as usize]).collect();
        if actions.iter().all(|&action| action == Action::Read) {
            actions = Vec::new();
        }
        let has = |column| columns.contains(column);
        Ok(Self {
            keys: column(&batch, renditions > 1, |e| {
                e.object * renditions + Key::from(e.rendition)
            }),
            actions,
            ttls_s: column(&batch, has(Columns::TTL), |event| event.ttl_s.unwrap_or(0)),
            costs: column(&batch, has(Columns::COST), |event| event.cost.unwrap_or(f32::NAN)),
            logged_hits: column(&batch, has(Columns::LOGGED_HIT), |event| event.logged_hit),
            no_values: column(&batch, has(Columns::NO_VALUE), |e| e.no_value && e.op == Op::Read),
            shapes: column(&batch, has(Columns::KEY_SIZE) || has(Columns::ELEMENTS), |event| {
                (event.key_size, event.elements)
            }),
            spread_times_us: Vec::new(),
            next_uses: Vec::new(),
            batch,
        })
    }

    /// Those that are wanted, and those that decide what a row does.
    fn columns(trace: &Trace, wanted: Columns) -> Columns {
        let absences =
            if trace.totals().no_values > 0 { Columns::NO_VALUE } else { Columns::OBJECT };
        (wanted | Columns::OP | Columns::RENDITION | absences) & trace.columns()
    }

    /// The memory of a row with these columns, next use aside.
    pub fn bytes_per_row(trace: &Trace, wanted: Columns) -> u64 {
        let widths = [
            (Columns::OBJECT, 4),
            (Columns::SIZE, 8),
            (Columns::TIME, 8),
            (Columns::OP, 2),
            (Columns::CLIENT, 4),
            (Columns::RENDITION, 5),
            (Columns::COST, 8),
            (Columns::TTL, 8),
            (Columns::LOGGED_HIT, 1),
            (Columns::NO_VALUE, 2),
            (Columns::KEY_SIZE, 12),
            (Columns::ELEMENTS, 12),
            (Columns::PROMPT, 8),
        ];
        let columns = Self::columns(trace, wanted);
        widths.iter().filter(|(column, _)| columns.contains(*column)).map(|width| width.1).sum()
    }

    pub fn len(&self) -> usize {
        self.batch.len()
    }

    pub fn keys(&self) -> &[Key] {
        if self.keys.is_empty() { self.batch.objects() } else { &self.keys }
    }

    /// What a row does once `--on-write` is applied. A join or a leave is [`Action::Skip`].
    #[inline]
    pub fn action(&self, row: usize) -> Action {
        self.actions.get(row).copied().unwrap_or(Action::Read)
    }

    /// Whether a row reads a key that has no value.
    #[inline]
    pub fn has_no_value(&self, row: usize) -> bool {
        self.no_values.get(row).is_some_and(|&absent| absent)
    }

    /// A row's key size and number of elements.
    #[inline]
    pub fn shape(&self, row: usize) -> (u32, u32) {
        self.shapes.get(row).copied().unwrap_or_default()
    }

    /// How many rows in `range` count as requests.
    pub fn reads(&self, range: Range<usize>) -> u64 {
        let reads = |actions: &[Action]| actions.iter().filter(|&&a| a == Action::Read).count();
        self.actions.get(range.clone()).map_or(range.len(), reads) as u64
    }

    /// The rows in `range`, indexed from its start, with no cost for a miss that logs none.
    pub fn requests(&self, range: Range<usize>, unit: Unit) -> Requests<'_> {
        fn part<'a, T>(column: &'a [T], range: &Range<usize>) -> &'a [T] {
            column.get(range.clone()).unwrap_or_default()
        }
        let mut requests = Requests::default();
        requests.first_tick = self.batch.first_row() + range.start as u64 + 1;
        requests.unit_sizes = unit == Unit::Objects;
        requests.keys = part(self.keys(), &range);
        requests.bytes = part(self.batch.sizes(), &range);
        requests.actions = part(&self.actions, &range);
        let is_spread = !self.spread_times_us.is_empty();
        requests.times_us =
            part(if is_spread { &self.spread_times_us } else { self.batch.times() }, &range);
        requests.no_values = part(&self.no_values, &range);
        requests.next_uses = part(&self.next_uses, &range);
        requests.ttls_s = part(&self.ttls_s, &range);
        requests.costs = part(&self.costs, &range);
        requests
    }

    /// Among the reads in `range`, those with a logged outcome and those that hit.
    pub fn logged(&self, range: Range<usize>) -> (u64, u64) {
        let outcomes = self.logged_hits.get(range.clone()).unwrap_or_default().iter().zip(range);
        let reads = outcomes.filter(|(_, row)| self.action(*row) == Action::Read);
        reads
            .filter_map(|(hit, _)| *hit)
            .fold((0, 0), |(n, hits), hit| (n + 1, hits + u64::from(hit)))
    }
}

fn column<T>(batch: &Batch, wanted: bool, value: impl Fn(Event) -> T) -> Vec<T> {
    if wanted { batch.events().map(value).collect() } else { Vec::new() }
}
