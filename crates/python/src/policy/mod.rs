//! Policies written in Python.

mod adapter;
mod class;
mod host;
mod request;

use hitmiss_replay::Contender;

pub use self::class::{PolicyClass, with_registered};
pub use self::host::Host;
pub use self::request::Request;
use crate::failure::Outcome;

/// An item of `policies=`: spec text, and the class that it names if that is not built in.
pub type Entry = (String, Option<PolicyClass>);

/// The policies of one call.
pub struct Lineup {
    pub contenders: Vec<Contender>,
    pub calls_python: bool,
}

impl Lineup {
    pub fn new(entries: Vec<Entry>) -> Outcome<Self> {
        let calls_python = entries.iter().any(|entry| entry.1.is_some());
        let mut contenders = Vec::new();
        for (text, class) in entries {
            contenders.extend(with_registered(class, || Ok(Contender::parse_list(&text)?))?);
        }
        Ok(Self { contenders, calls_python })
    }
}
