//! The whole `hitmiss` command with one more policy:
//! `cargo run --release --example bimodal -- replay TRACE -p lru,bimodal:every=4`.

use std::collections::BTreeMap;
use std::process::ExitCode;

use hitmiss_policy::{
    Declaration, Key, Kind, Param, Policy, Registration, Request, SpecError, Store,
};

const PARAMS: &[Param] = &[Param::new(
    "every",
    Kind::Count(1, u64::MAX),
    "32",
    "one newcomer in this many starts as most recent",
)
.search(1.0, 64.0)];

/// LRU in which most newcomers start as least recent, so that a scan passes through.
#[derive(Default)]
struct Bimodal {
    every: u64,
    inserted: u64,
    moves: i64,
    /// The residents by stamp, next victim first.
    queue: BTreeMap<i64, Key>,
}

impl Bimodal {
    fn place(&mut self, store: &mut Store<i64>, key: Key, as_most_recent: bool) {
        self.moves += 1;
        store[key].state = if as_most_recent { self.moves } else { -self.moves };
        self.queue.insert(store[key].state, key);
    }
}

impl Policy for Bimodal {
    /// A resident's stamp.
    type State = i64;

    fn hit(&mut self, store: &mut Store<i64>, request: &Request) {
        self.remove(store, request.key);
        self.place(store, request.key, true);
    }

    fn insert(&mut self, store: &mut Store<i64>, request: &Request) {
        self.inserted += 1;
        self.place(store, request.key, self.inserted.is_multiple_of(self.every));
    }

    fn victim(&mut self, _: &mut Store<i64>, _: &Request) -> Option<Key> {
        self.queue.values().next().copied()
    }

    fn remove(&mut self, store: &mut Store<i64>, key: Key) {
        self.queue.remove(&store[key].state);
    }
}

fn register() -> Result<(), SpecError> {
    let about = Declaration::new("bimodal", "LRU that inserts most newcomers last", PARAMS);
    hitmiss_policy::register(Registration::new(about, |spec, _| Bimodal {
        every: spec.whole("every"),
        ..Bimodal::default()
    }))
}

fn main() -> Result<ExitCode, SpecError> {
    register()?;
    Ok(hitmiss_cli::run(std::env::args_os()).into())
}

#[test]
fn runs_through_the_command_beside_the_built_in_policies() {
    register().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (trace, output) = (folder.path().join("loop.csv"), folder.path().join("results.parquet"));
    std::fs::write(&trace, format!("key\n{}", "A\nB\nC\n".repeat(3))).unwrap();
    let words = "hitmiss replay -c 2 -p lru,bimodal:every=1,bimodal -o".split(' ');
    let args = words.chain([&output, &trace].map(|path| path.to_str().unwrap()));
    assert_eq!(hitmiss_cli::run(args), 0);

    // With every=1 it is LRU. By default B and C take turns in one slot, and A stays.
    let runs = hitmiss_replay::Results::read(&output).unwrap().runs;
    assert_eq!(Vec::from_iter(runs.iter().map(|run| run.hits)), [0, 0, 2]);
}
