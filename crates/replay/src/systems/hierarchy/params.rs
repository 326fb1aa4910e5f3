//! The parameters of a hierarchy.

use hitmiss_spec::{Kind, Param};

use super::router::MAX_NODES;

const COST: Kind = Kind::Number(0.0, 1e18);
const FILL: Kind = Kind::Choice(&["miss", "victims", "exclusive"]);

const fn quiet(name: &'static str, kind: Kind, default: &'static str, help: &'static str) -> Param {
    Param::new(name, kind, default, help).quiet()
}

const fn writes(name: &'static str) -> Param {
    quiet(name, Kind::Bytes, "any", "the bytes that it may write a day").or_words(&["any"])
}

const fn moment(name: &'static str, help: &'static str) -> Param {
    quiet(name, Kind::Duration, "never", help).or_words(&["never"])
}

pub(in crate::systems) const PARAMS: &[Param] = &[
    quiet("second-size", Kind::Text, "0", "the second tier's capacity, as for -c; 0 for none"),
    quiet("second-policy", Kind::Text, "lru", "its policy; with parameters, (s3fifo:small=0.2)"),
    quiet("second-fill", FILL, "miss", "whether it takes what misses, or what leaves the first"),
    writes("second-writes"),
    quiet("third-size", Kind::Text, "0", "the third tier's capacity; 0 for none"),
    quiet("third-policy", Kind::Text, "lru", "its policy"),
    quiet("third-fill", FILL, "miss", "whether it takes what misses, or what leaves the second"),
    writes("third-writes"),
    quiet(
        "nodes",
        Kind::Count(1, MAX_NODES),
        "1",
        "the nodes that share the first tier's capacity",
    ),
    quiet("route", Kind::Choice(&["client", "hash", "random"]), "hash", "what picks a node"),
    quiet("hashing", Kind::Choice(&["consistent", "modulo"]), "consistent", "how a hash picks one")
        .only_with("route", &["hash"]),
    moment("fail-at", "the time from the first row at which a node fails"),
    quiet("fail-node", Kind::Count(0, MAX_NODES), "0", "which one, from 0"),
    moment("join-at", "the time at which one more node joins, empty"),
    quiet("first-cost", COST, "0", "the cost of a hit in the first tier"),
    quiet("second-cost", COST, "0.1", "the cost of a hit in the second"),
    quiet("third-cost", COST, "0.3", "the cost of a hit in the third"),
    quiet("miss-cost", COST, "1", "the cost of a miss whose row has no cost"),
];

/// Two lists as one of `N` in all.
pub(in crate::systems) const fn joined<T: Copy, const N: usize>(a: &[T], b: &[T]) -> [T; N] {
    assert!(N == a.len() + b.len());
    let (mut all, mut index) = ([a[0]; N], 0);
    while index < N {
        all[index] = if index < a.len() { a[index] } else { b[index - a.len()] };
        index += 1;
    }
    all
}
