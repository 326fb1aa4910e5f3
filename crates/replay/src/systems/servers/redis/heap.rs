//! What a key takes of Redis's heap (`sds.c`, `object.c`, `listpack.c`, `dict.c`).

use hitmiss_spec::Spec;

use crate::systems::servers::run::Item;

const DICT: u64 = 56;
const DICT_ENTRY: u64 = 24;
const OBJECT: u64 = 16;
const BUCKET: u64 = 8;
/// A string up to this long shares one allocation with its object.
const EMBEDDED: u64 = 44;
const LISTPACK: u64 = 7;
/// A trace gives the bytes of a hash's fields and values together. A field is taken as this long.
const FIELD: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    quantum: u64,
    key_size: u64,
    listpack_entries: u64,
    listpack_value: u64,
}

impl Sizes {
    pub fn new(spec: &Spec) -> Self {
        Self {
            quantum: if spec.text("allocator") == "bundled" { 8 } else { 16 },
            key_size: spec.whole("key-size"),
            listpack_entries: spec.whole("hash-max-listpack-entries"),
            listpack_value: spec.whole("hash-max-listpack-value"),
        }
    }

    /// jemalloc's size class for `bytes`: beyond the smallest, four in each doubling.
    #[inline]
    fn allocation(self, bytes: u64) -> u64 {
        let step = (1 << (bytes.max(8) - 1).ilog2().saturating_sub(2)).max(self.quantum);
        if bytes <= 8 { 8 } else { (bytes + step - 1) & !(step - 1) }
    }

    #[inline]
    fn string(self, length: u64) -> u64 {
        let header = match length {
            1..32 => 1,
            0 | 32..256 => 3,
            256..65_536 => 5,
            _ => 9,
        };
        self.allocation(header + length + 1)
    }

    /// An entry of a hash table, such as that of the keys with a TTL.
    #[inline]
    pub fn entry(self) -> u64 {
        self.allocation(DICT_ENTRY)
    }

    /// The key, its entry and its value.
    #[inline]
    pub fn of(self, item: &Item) -> u64 {
        self.of_parts(item.bytes, item.key_size, item.elements)
    }

    #[inline]
    pub fn of_parts(self, bytes: u64, key_size: u32, elements: u32) -> u64 {
        let key = if key_size > 0 { key_size.into() } else { self.key_size }.min(bytes);
        let value = match (bytes - key, elements) {
            (length @ ..=EMBEDDED, 0) => self.allocation(OBJECT + 3 + length + 1),
            (length, 0) => OBJECT + self.string(length),
            (length, elements) => OBJECT + self.hash(length, u64::from(elements).div_ceil(2)),
        };
        self.entry() + self.string(key) + value
    }

    fn hash(self, bytes: u64, fields: u64) -> u64 {
        let pair = bytes.div_ceil(fields);
        let field = FIELD.min(pair / 2);
        let value = pair - field;
        if fields <= self.listpack_entries && value <= self.listpack_value {
            // An element has a header before it, and its own length after it.
            let framing =
                |length| [0, 0, 64, 126, 4096].iter().filter(|&&from| length >= from).count();
            return self
                .allocation(LISTPACK + bytes + fields * (framing(field) + framing(value)) as u64);
        }
        let table = self.allocation(DICT) + BUCKET * fields.next_power_of_two().max(4);
        table + fields * (self.entry() + self.string(field) + self.string(value))
    }
}

/// The buckets of one of the two tables of all keys.
#[derive(Default)]
pub(super) struct Buckets(u64);

impl Buckets {
    /// What a key takes of them on average.
    pub const MEAN_BYTES: u64 = 11;

    #[inline]
    pub fn bytes(&self) -> u64 {
        BUCKET * self.0
    }

    /// Before a key joins `keys` others: they double at one key a bucket if the new table fits in
    /// `free`, and otherwise at 1.618.
    #[inline]
    pub fn grow(&mut self, keys: u64, free: u64) {
        if keys >= self.0 {
            let doubled = (keys + 1).next_power_of_two().max(4);
            if BUCKET * doubled <= free || 1000 * keys > 1618 * self.0 || self.0 == 0 {
                self.0 = doubled;
            }
        }
    }

    /// They shrink once under a tenth are used.
    #[inline]
    pub fn shrink(&mut self, keys: u64) {
        if self.0 > 4 && 10 * keys < self.0 {
            self.0 = keys.next_power_of_two().max(4);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEBIAN: Sizes =
        Sizes { quantum: 16, key_size: 16, listpack_entries: 512, listpack_value: 64 };

    #[test]
    fn size_classes_are_jemallocs() {
        let asked = [1, 8, 9, 24, 64, 65, 128, 129, 256, 257, 4097];
        let given = [8, 8, 16, 32, 64, 80, 128, 160, 256, 320, 5120];
        assert_eq!(asked.map(|bytes| DEBIAN.allocation(bytes)), given);
        let bundled = Sizes { quantum: 8, ..DEBIAN };
        assert_eq!([17, 33, 49, 65].map(|bytes| bundled.allocation(bytes)), [24, 40, 56, 80]);
    }

    /// `MEMORY USAGE` of Redis 7.0.15, which counts 24 bytes for an entry that takes 32.
    #[test]
    fn keys_take_what_redis_reports() {
        assert_eq!(DEBIAN.of_parts(110, 10, 0), 176);
        for (fields, value, usage) in [(10, 20, 440), (10, 64, 952), (100, 30, 5176)] {
            let bytes = 10 + fields * (8 + value);
            assert_eq!(DEBIAN.of_parts(bytes, 10, 2 * fields as u32), usage + 8);
        }
    }
}
