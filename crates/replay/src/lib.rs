//! Replays traces through policies under a system, and holds the results.
//!
//! ```
//! use hitmiss_replay::{Capacity, Contender, Settings, replay};
//! use hitmiss_trace::{Columns, Event, Progress, Trace};
//!
//! let events = [0, 1, 2, 0, 1, 2].map(|object| Event::read(0, object, 1));
//! let trace = Trace::from_events("loop", Columns::REQUIRED, events)?;
//! let policies = Contender::parse_list("lru,belady")?;
//! let capacities = Capacity::parse_list("2")?;
//! let results = replay(&[trace], &policies, &capacities, &Settings::default(), &Progress::new())?;
//! assert_eq!(results.runs.iter().map(|run| run.hits).collect::<Vec<_>>(), [0, 2]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aliases;
mod bound;
mod capacity;
mod contender;
mod engine;
mod error;
mod reasons;
mod remarks;
mod results;
mod settings;
mod systems;
mod training;
mod tune;
#[doc(hidden)]
pub mod wildcard;

pub use capacity::{Capacity, Room, Unit};
pub use contender::Contender;
#[doc(hidden)]
pub use engine::memory::{available as free_memory, for_reading as reading_memory};
pub use engine::misses::replay_misses;
pub use engine::sweep::{check, replay, replay_pairs};
pub use error::ReplayError;
pub use hitmiss_policy::SizeChange;
pub use reasons::{Explanation, MissReason, ObjectMisses, explain_misses};
pub use remarks::{nearest_to_logged, remarks};
pub use results::{FORMAT_VERSION, Label, Results, Run, Window, WindowUnit};
#[doc(hidden)]
pub use results::{ResultsTable, open_results};
pub use settings::{OnWrite, Settings, Span, Warmup};
pub use systems::{Better, Metric, ServerConfig, SystemSpec, metrics};
#[doc(hidden)]
pub use training::{untrained, untrained_policy};
pub use tune::{Scored, TuneOptions, Tuning, check_tuning, tune};
