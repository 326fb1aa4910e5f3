//! What each key holds and until when, had nothing been evicted.

use std::collections::HashMap;

use hitmiss_trace::Op;

use crate::change::{Change, Condition};
use crate::row::{Row, Sizing, Step};

const NO_VALUE: &str = "change to a key with no known value";
const NEVER: i64 = i64::MAX;
/// The deadline of a key that was deleted.
const GONE: i64 = i64::MIN + 1;
/// The deadline of a key that the log has not shown a value for.
const UNSET: i64 = i64::MIN;

/// What a row has to do with filling a miss.
#[derive(Clone, Copy, Default)]
pub(super) struct CouldFill {
    /// A read that may have missed.
    pub awaited: bool,
    /// A write that gives a value to a key that had none.
    pub surely: bool,
    /// A write that would do for a key that was evicted.
    pub perhaps: bool,
    /// A write that adds members, as a fill of several commands does.
    pub in_parts: bool,
}

#[derive(Clone, Copy)]
struct Value {
    bytes: u64,
    deadline_us: i64,
    /// The last TTL that it was given, which a copy fetched anew would get.
    ttl_s: u32,
    elements: u32,
}

impl Value {
    const UNSET: Self = Self { bytes: 0, deadline_us: UNSET, ttl_s: 0, elements: 0 };
    const EMPTY: Self = Self { deadline_us: NEVER, ..Self::UNSET };

    fn give_ttl(&mut self, row: &Row) {
        (self.ttl_s, self.deadline_us) = (row.ttl_s, deadline_us(row));
    }

    fn add(&mut self, bytes: u64, elements: u32) {
        self.bytes = self.bytes.saturating_add(bytes);
        self.elements = self.elements.saturating_add(elements);
    }

    fn take(&mut self, (bytes, elements): Member) {
        self.bytes = self.bytes.saturating_sub(bytes.into());
        self.elements = self.elements.saturating_sub(elements.into());
    }

    fn keep(&mut self, elements: u64) {
        let kept = elements.min(self.elements.into());
        self.bytes =
            (u128::from(self.bytes) * u128::from(kept) / u128::from(self.elements.max(1))) as u64;
        self.elements = kept as u32;
    }
}

fn deadline_us(row: &Row) -> i64 {
    match row.ttl_s {
        0 => NEVER,
        ttl_s => row.time_us.saturating_add(i64::from(ttl_s) * 1_000_000),
    }
}

/// Its bytes and its elements.
type Member = (u32, u8);
type Members = HashMap<u64, Member>;

#[derive(Default)]
pub(super) struct Values {
    pub cache_aside: bool,
    /// A key that is read before the log gives it a value had one from before.
    pub unset_are_present: bool,
    values: Vec<Value>,
    /// By object, for hashes and sets.
    members: HashMap<u32, Members>,
    source: Option<(Value, Members)>,
    /// The sum and the count of whole values written, for the size of one that is never shown.
    written: (u64, u64),
    /// By object, while it has had no value.
    unset_reads: HashMap<u32, u64>,
}

impl Values {
    pub fn memory(&self, objects: usize) -> usize {
        /// With room for a table that is growing.
        fn table<K, V>(map: &HashMap<K, V>) -> usize {
            2 * map.capacity() * size_of::<(K, V)>()
        }
        let members = table(&self.members) + self.members.values().map(table).sum::<usize>();
        objects * size_of::<Value>() + members + table(&self.unset_reads)
    }

    pub fn make_room(&mut self, objects: usize) {
        self.values.resize(objects, Value::UNSET);
    }

    pub fn unset_reads(&self) -> u64 {
        self.unset_reads.values().sum()
    }

    /// Completes `row`, or says why it is skipped.
    #[inline]
    pub fn complete(
        &mut self,
        row: &mut Row,
        changes: &[(u32, Change)],
    ) -> Result<CouldFill, &'static str> {
        let Some(mut value) = self.values.get(row.object as usize).copied() else {
            return Ok(CouldFill::default());
        };
        let changes = changes.iter().map(|change| change.1);
        let live = value.deadline_us > row.time_us;
        if live && changes.clone().any(|change| change == Change::Source) {
            self.note_source(row, value);
        }
        let mut could_fill = CouldFill::default();
        match row.op {
            Op::Read => could_fill.awaited = self.read(row, &mut value),
            Op::Write => could_fill = self.write(row, &mut value, changes)?,
            Op::Expire => expire(row, &mut value, changes)?,
            _ => {}
        }
        if row.op == Op::Delete {
            value.deadline_us = GONE;
            self.forget_members(row.object);
        }
        self.values[row.object as usize] = value;
        Ok(could_fill)
    }

    fn note_source(&mut self, row: &Row, value: Value) {
        if self.source.as_ref().is_none_or(|(largest, _)| value.bytes > largest.bytes) {
            // Only a rename moves the members; copying them for every read would be slow.
            let moved = (row.op == Op::Delete).then(|| self.members.remove(&row.object));
            self.source = Some((value, moved.flatten().unwrap_or_default()));
        }
    }

    fn forget_members(&mut self, object: u32) {
        if !self.members.is_empty() {
            self.members.remove(&object);
        }
    }

    fn had_a_value(&mut self, object: u32, value: &Value) {
        if value.deadline_us == UNSET && self.cache_aside {
            self.unset_reads.remove(&object);
        }
    }

    /// Whether the real cache may have missed.
    #[inline]
    fn read(&mut self, row: &mut Row, value: &mut Value) -> bool {
        let key_size = u64::from(row.key_size);
        let sized = row.sizing == Sizing::Exact && (row.size > 0 || !self.cache_aside);
        let from_before = !sized && value.deadline_us == UNSET && self.unset_are_present;
        if sized || from_before {
            self.had_a_value(row.object, value);
            let usual = self.written.0 / self.written.1.max(1);
            value.bytes = if sized { row.size.saturating_sub(key_size) } else { usual };
            if value.deadline_us <= row.time_us {
                value.deadline_us = NEVER;
            }
        }
        if row.ttl_s == 0 && (row.inherits_ttl || self.cache_aside) {
            row.ttl_s = value.ttl_s;
        }
        value.ttl_s = row.ttl_s;
        if self.cache_aside && value.deadline_us <= row.time_us {
            (row.no_value, row.ttl_s) = (true, 0);
            if value.deadline_us == UNSET {
                *self.unset_reads.entry(row.object).or_default() += 1;
            }
        } else if value.deadline_us != UNSET {
            (row.size, row.elements) = (value.bytes.saturating_add(key_size), value.elements);
        }
        if self.cache_aside {
            row.sizing = Sizing::Exact;
        }
        // A log that parts key from value gives a size only where the value was found.
        !(row.hit == Some(true) || sized && key_size > 0)
    }

    fn write(
        &mut self,
        row: &mut Row,
        value: &mut Value,
        changes: impl Iterator<Item = Change> + Clone,
    ) -> Result<CouldFill, &'static str> {
        if matches!(row.step, Step::Refused | Step::TooLarge) {
            return Err("store that the server refused");
        }
        let (live, sized) = (value.deadline_us > row.time_us, row.sizing == Sizing::Exact);
        let has = |wanted: fn(Change) -> bool| changes.clone().any(wanted);
        if !live
            && has(|change| change == Change::IfPresent)
            && !(sized && value.deadline_us == UNSET)
        {
            return Err(NO_VALUE);
        }
        self.had_a_value(row.object, value);
        if !live || sized {
            self.forget_members(row.object);
            *value = if live { Value { elements: 0, ..*value } } else { Value::EMPTY };
        }
        if sized {
            value.bytes = row.size.saturating_sub(row.key_size.into());
            self.written = (self.written.0.saturating_add(value.bytes), self.written.1 + 1);
        }
        let had_elements = value.elements > 0;
        changes.clone().for_each(|change| self.apply(change, row.object, value));
        if value.deadline_us == GONE
            || had_elements && value.elements == 0
            || row.step == Step::Expired
        {
            row.op = Op::Delete;
            return Ok(CouldFill::default());
        }
        if !row.inherits_ttl {
            value.give_ttl(row);
        } else if value.deadline_us != NEVER {
            let left_s = value.deadline_us.abs_diff(row.time_us).div_ceil(1_000_000);
            row.ttl_s = left_s.try_into().unwrap_or(u32::MAX);
        }
        row.size = value.bytes.saturating_add(row.key_size.into());
        (row.elements, row.sizing) = (value.elements, Sizing::Exact);

        let free = row.step == Step::Plain;
        let puts = free && has(|change| matches!(change, Change::Put { .. }));
        let in_parts = puts || free && has(|change| matches!(change, Change::Push(_)));
        let whole = free && sized;
        let surely = !live && (whole || in_parts);
        Ok(CouldFill { awaited: false, surely, perhaps: whole || puts, in_parts })
    }

    fn apply(&mut self, change: Change, object: u32, value: &mut Value) {
        match change {
            Change::Append(bytes) => value.add(bytes, 0),
            Change::Cover(bytes) => value.bytes = value.bytes.max(bytes),
            Change::Put { member, bytes, elements } => {
                let old = self.members.entry(object).or_default().insert(member, (bytes, elements));
                value.take(old.unwrap_or_default());
                value.add(bytes.into(), elements.into());
            }
            Change::Remove { member } => {
                let old = self.members.get_mut(&object).and_then(|members| members.remove(&member));
                value.take(old.unwrap_or_default());
            }
            Change::Push(bytes) => value.add(bytes, 1),
            Change::Pop(count) => {
                self.keep(u64::from(value.elements).saturating_sub(count), object, value)
            }
            Change::Trim(count) => self.keep(count, object, value),
            Change::Receive => {
                let source = self.source.take().map_or(Value::EMPTY, |source| source.0);
                value.add(source.bytes / u64::from(source.elements.max(1)), 1);
            }
            Change::Copy | Change::Combine => {
                let gone = Value { deadline_us: GONE, ..Value::UNSET };
                let (source, members) = self.source.take().unwrap_or((gone, Members::new()));
                let keeps_expiry = change == Change::Copy || source.deadline_us == GONE;
                *value = if keeps_expiry {
                    source
                } else {
                    Value { deadline_us: NEVER, ttl_s: 0, ..source }
                };
                self.forget_members(object);
                self.members.extend((!members.is_empty()).then_some((object, members)));
            }
            Change::IfPresent | Change::Source | Change::Only(_) => {}
        }
    }

    /// Which members went is not logged, so those that are listed may come to outnumber the rest.
    fn keep(&mut self, elements: u64, object: u32, value: &mut Value) {
        if value.elements > 0 {
            value.keep(elements);
        }
        let stale = |members: &Members| members.len() > 2 * value.elements as usize;
        if self.members.get(&object).is_some_and(stale) {
            self.members.remove(&object);
        }
    }
}

fn expire(
    row: &Row,
    value: &mut Value,
    mut changes: impl Iterator<Item = Change>,
) -> Result<(), &'static str> {
    let (old, new) = (value.deadline_us, deadline_us(row));
    if old <= row.time_us {
        return Err(NO_VALUE);
    }
    let holds = changes.all(|change| match change {
        Change::Only(Condition::HasNone) => old == NEVER,
        Change::Only(Condition::HasOne) => old != NEVER,
        Change::Only(Condition::Later) => new > old,
        Change::Only(Condition::Sooner) => new < old,
        _ => true,
    });
    holds.then(|| value.give_ttl(row)).ok_or("expiry whose condition fails")
}
