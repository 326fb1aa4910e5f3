use crate::text::{nearest, printable};

/// A name, parameter or value that the caller got wrong.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SpecError {
    message: String,
}

impl SpecError {
    /// An error with this message, which should say what is wrong and what to try.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }

    /// `name` is not one of the `known` names of a `what`, such as "policy".
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        let hint = match nearest(name, known.iter().copied()) {
            Some(best) => format!("did you mean '{best}'? Valid: {}", known.join(", ")),
            None => "there are none".to_owned(),
        };
        Self::new(format!("unknown {what} '{}'; {hint}", printable(name)))
    }

    /// `text` is not what was `expected`, such as "a number from 0 to 1".
    pub fn invalid(text: &str, expected: &str) -> Self {
        Self::new(format!("'{}' is not {expected}", printable(text)))
    }

    /// The same error, prefixed with where it arose.
    #[must_use]
    pub fn within(self, place: &str) -> Self {
        Self::new(format!("{}: {}", printable(place), self.message))
    }
}
