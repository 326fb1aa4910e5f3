use std::fmt;

use hitmiss_spec::units::{Percent, format_bytes, format_count, parse_bytes, parse_count};
use hitmiss_spec::{SpecError, split_list};
use hitmiss_trace::Totals;

/// Leaves policies room to form small multiples of a capacity.
const LARGEST: u64 = 1 << 60;
/// Nobody means a cache to hold fewer objects than this.
const FEW_OBJECTS: u64 = 10;

/// What a capacity counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Unit {
    /// Each object takes its size.
    #[default]
    Bytes,
    /// Each object takes 1.
    Objects,
}

impl Unit {
    /// Its spelling in the `capacity_unit` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Objects => "objects",
        }
    }
}

/// A capacity worked out for one trace.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Room {
    /// How many.
    pub amount: u64,
    /// Of what.
    pub unit: Unit,
}

impl fmt::Display for Room {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unit {
            Unit::Bytes => f.write_str(&format_bytes(self.amount)),
            Unit::Objects => write!(f, "{} obj", format_count(self.amount)),
        }
    }
}

/// A cache size as typed: `512MiB`, `10%` of the distinct bytes, `5000obj`, or `10%obj`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Capacity {
    text: String,
    amount: Amount,
    unit: Unit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Amount {
    Fixed(u64),
    Share(Percent),
}

impl Capacity {
    /// The sizes that a replay tries when none are given.
    pub const DEFAULTS: &str = "1%,5%,10%,25%,50%";

    /// Parses one capacity.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        let text = text.trim();
        let (number, unit) = match text.strip_suffix("obj").or(text.strip_suffix("objects")) {
            Some(number) => (number.trim(), Unit::Objects),
            None => (text, Unit::Bytes),
        };
        let amount = match unit {
            _ if number.ends_with('%') => Percent::parse(number).map(Amount::Share),
            Unit::Bytes => parse_bytes(number).map(Amount::Fixed),
            Unit::Objects => parse_count(number).map(Amount::Fixed),
        };
        let expected = match amount {
            Ok(Amount::Fixed(0)) => "a capacity of 1 or more",
            Ok(Amount::Share(share)) if share.fraction() == 0.0 => "a capacity above 0%",
            Ok(Amount::Fixed(amount)) if amount > LARGEST => "a capacity of at most 1024PiB",
            Ok(amount) => return Ok(Self { text: text.to_owned(), amount, unit }),
            Err(_) => "a capacity such as 4096, 512MiB, 2GB, 10% or 5000obj",
        };
        Err(SpecError::invalid(text, expected))
    }

    /// Parses capacities separated by commas.
    pub fn parse_list(text: &str) -> Result<Vec<Self>, SpecError> {
        let items = split_list(text);
        // `1,000` would otherwise be taken for two capacities, the second perhaps valid.
        let is_group = |item: &&str| {
            item.starts_with('0') && item.as_bytes().get(1).is_some_and(u8::is_ascii_digit)
        };
        if items.is_empty() || items.iter().skip(1).any(is_group) {
            return Err(SpecError::invalid(
                text,
                "a list such as 1000,64MiB,10% (commas separate capacities, not thousands)",
            ));
        }
        items.into_iter().map(Self::parse).collect()
    }

    /// What it comes to on a trace. A share is rounded down, but not below 1.
    pub fn room(&self, totals: &Totals) -> Room {
        // An LLM's blocks have no bytes unless the system gives them some.
        let is_sizeless = totals.prompts.is_by_prefix && totals.max_size == 1;
        let unit = match self.amount {
            Amount::Share(_) if is_sizeless => Unit::Objects,
            _ => self.unit,
        };
        let amount = match (self.amount, unit) {
            (Amount::Fixed(amount), _) => amount,
            (Amount::Share(share), Unit::Bytes) => share.of(totals.distinct_bytes),
            (Amount::Share(share), Unit::Objects) => share.of(totals.objects),
        };
        Room { amount: amount.clamp(1, LARGEST), unit }
    }

    pub(crate) fn is_share_of_bytes(&self) -> bool {
        self.unit == Unit::Bytes && matches!(self.amount, Amount::Share(_))
    }

    /// Whether `text` is 0 of some unit, which stands for no cache where one is optional.
    pub(crate) fn is_zero(text: &str) -> bool {
        let unit = text.trim_start_matches(['0', '.']);
        text.starts_with('0')
            && !unit.contains(|c: char| c.is_ascii_digit())
            && Self::parse(&format!("1{unit}")).is_ok()
    }
}

impl Capacity {
    /// A hint if one of `sizes` has no unit, and is so small that it was probably meant as objects.
    #[doc(hidden)]
    pub fn unit_hint(sizes: &[Self], totals: &Totals, takes_objects: bool) -> Option<String> {
        let mean = totals.distinct_bytes / totals.objects.max(1);
        let is_suspect = |size: &&Self| {
            let amount = size.room(totals).amount;
            size.is_bare()
                && mean > 1
                && (amount < FEW_OBJECTS.saturating_mul(mean) || amount <= totals.objects)
        };
        let size = sizes.iter().find(is_suspect)?;
        let other = if takes_objects {
            format!("for objects, write {size}obj")
        } else {
            format!("for mebibytes, write {size}MiB")
        };
        Some(format!(
            "the capacity {size} is in bytes, and the mean object takes {}; {other}",
            format_bytes(mean)
        ))
    }

    /// Whether it is a number of bytes that was typed without a unit.
    #[doc(hidden)]
    pub fn is_bare(&self) -> bool {
        self.unit == Unit::Bytes && self.text.ends_with(|c: char| c.is_ascii_digit())
    }
}

impl From<Room> for Capacity {
    fn from(Room { amount, unit }: Room) -> Self {
        let text = format!("{amount}{}", if unit == Unit::Objects { "obj" } else { "" });
        Self { text, amount: Amount::Fixed(amount), unit }
    }
}

impl fmt::Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
