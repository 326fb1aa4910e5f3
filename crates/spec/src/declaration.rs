use crate::{SpecError, units};

/// The name, purpose and parameters of a policy, model or system.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Declaration {
    /// What users type.
    pub name: &'static str,
    /// One line for `hitmiss list`.
    pub summary: &'static str,
    /// Its parameters, in the order a spec spells them out.
    pub params: &'static [Param],
}

impl Declaration {
    /// Declares `name`.
    pub const fn new(name: &'static str, summary: &'static str, params: &'static [Param]) -> Self {
        Self { name, summary, params }
    }
}

/// The values a parameter takes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A whole number within these bounds, both included.
    Count(u64, u64),
    /// A finite number within these bounds, both included.
    Number(f64, f64),
    /// A size such as `6KB`.
    Bytes,
    /// A duration such as `20s`; a bare number is seconds.
    Duration,
    /// `true` or `false`.
    Flag,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Text that the owner of the parameter parses.
    Text,
}

/// One parameter of a [`Declaration`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Param {
    /// What users type before `=`.
    pub name: &'static str,
    /// The values it takes.
    pub kind: Kind,
    /// Its value when none is given.
    pub default: &'static str,
    /// One line for `hitmiss list`.
    pub help: &'static str,
    /// Words accepted in place of a value of its kind, such as `all`.
    pub words: &'static [&'static str],
    /// The range `hitmiss tune` searches by default; without one the parameter is left alone.
    pub search: Option<(f64, f64)>,
    /// The parameter applies only while this other one has one of these values.
    pub only_with: Option<(&'static str, &'static [&'static str])>,
    /// A spelled-out spec leaves the parameter out while it has its default.
    pub quiet: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Value {
    Whole(u64),
    Number(f64),
    Flag(bool),
    Text,
}

impl Param {
    /// Declares `name`.
    pub const fn new(
        name: &'static str,
        kind: Kind,
        default: &'static str,
        help: &'static str,
    ) -> Self {
        Self { name, kind, default, help, words: &[], search: None, only_with: None, quiet: false }
    }

    /// Sets [`words`](Self::words).
    #[must_use]
    pub const fn or_words(mut self, words: &'static [&'static str]) -> Self {
        self.words = words;
        self
    }

    /// Sets [`search`](Self::search).
    #[must_use]
    pub const fn search(mut self, low: f64, high: f64) -> Self {
        self.search = Some((low, high));
        self
    }

    /// Sets [`only_with`](Self::only_with).
    #[must_use]
    pub const fn only_with(mut self, other: &'static str, values: &'static [&'static str]) -> Self {
        self.only_with = Some((other, values));
        self
    }

    /// Sets [`quiet`](Self::quiet).
    #[must_use]
    pub const fn quiet(mut self) -> Self {
        self.quiet = true;
        self
    }

    /// The values it takes, in words: "a number from 0 to 1".
    pub fn expects(&self) -> String {
        let kind = match self.kind {
            Kind::Count(low, u64::MAX) => format!("a whole number from {low} up"),
            Kind::Count(low, high) => format!("a whole number from {low} to {high}"),
            Kind::Number(low, high) if high >= f64::MAX && low <= f64::MIN => "a number".to_owned(),
            Kind::Number(low, high) if high >= f64::MAX => format!("a number from {low} up"),
            Kind::Number(low, high) => format!("a number from {low} to {high}"),
            Kind::Bytes => "a size such as 4096, 512KiB or 2MB".to_owned(),
            Kind::Duration => "a duration such as 500ms, 30s or 2h".to_owned(),
            Kind::Flag => "true or false".to_owned(),
            Kind::Choice(words) => format!("one of {}", words.join(", ")),
            Kind::Text => "text".to_owned(),
        };
        self.words.iter().fold(kind, |text, word| format!("{text}, or {word}"))
    }

    /// The value of `text` and its one spelling, so that equal specs compare equal.
    pub(crate) fn read(&self, text: &str) -> Result<(Value, String), SpecError> {
        let lower = text.to_ascii_lowercase();
        if self.words.contains(&lower.as_str()) {
            return Ok((Value::Text, lower));
        }
        let whole = |n: u64| (Value::Whole(n), n.to_string());
        let finite = || text.parse::<f64>().ok().filter(|x| x.is_finite()).map(|x| x + 0.0);
        let read = match self.kind {
            Kind::Count(low, high) => {
                units::parse_count(text).ok().filter(|n| (low..=high).contains(n)).map(whole)
            }
            Kind::Number(low, high) => finite()
                .or_else(|| units::Percent::parse(text).ok().map(units::Percent::fraction))
                .filter(|x| (low..=high).contains(x))
                .map(|x| (Value::Number(x), x.to_string())),
            Kind::Bytes => units::parse_bytes(text).ok().map(whole),
            Kind::Duration => finite()
                .or_else(|| units::parse_duration_us(text).ok().map(|us| us as f64 / 1e6))
                .filter(|seconds| (0.0..=1e12).contains(seconds))
                .map(|seconds| (Value::Number(seconds), format!("{seconds}s"))),
            Kind::Flag => lower.parse().ok().map(|flag| (Value::Flag(flag), lower)),
            Kind::Choice(words) if words.contains(&lower.as_str()) => Some((Value::Text, lower)),
            Kind::Choice(words) => {
                return Err(SpecError::unknown("value", text, words.iter().copied()));
            }
            Kind::Text => Some((Value::Text, text.to_owned())),
        };
        read.ok_or_else(|| SpecError::invalid(text, &self.expects()))
    }
}
