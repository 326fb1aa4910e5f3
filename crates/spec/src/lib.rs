//! Specs, units and seeded random numbers shared by the hitmiss crates.
//!
//! A spec is `name:key=value:key=value`. Each policy, model and system states its parameters once,
//! in a [`Declaration`]; parsing, help and error messages all come from it.

mod declaration;
mod error;
mod rng;
mod spec;
mod text;
pub mod units;

pub use declaration::{Declaration, Kind, Param};
pub use error::SpecError;
pub use rng::Rng;
pub use spec::{Spec, split_list};
#[doc(hidden)]
pub use text::{choice, nearest, printable, same_name};
