//! What holds for every registered policy, so a new one is covered without a line here.

use std::collections::BTreeSet;

use hitmiss_policy::{
    Access, Cache, Declaration, Key, Kind, Policy, PolicySpec, Registration, Request, Requests,
    SizeChange, Store, common_params, declarations, register,
};
use hitmiss_spec::Rng;

use crate::harness::{build, misses, outcomes, parse, random_reads, setup};

fn built_in() -> impl Iterator<Item = Declaration> {
    declarations().into_iter().filter(|declared| !declared.name.starts_with("test-"))
}

/// Each policy at its defaults and with each other choice, word or flag, and each filter.
fn variants() -> Vec<String> {
    let mut specs = Vec::new();
    for declared in built_in() {
        specs.push(declared.name.to_owned());
        let common =
            if ["lru", "arc", "gdsf"].contains(&declared.name) { common_params() } else { &[] };
        for param in declared.params.iter().chain(common) {
            let choices = match param.kind {
                Kind::Choice(words) => words,
                Kind::Flag => &["true", "false"],
                _ => &[],
            };
            let others = choices.iter().chain(param.words).filter(|&&word| word != param.default);
            specs.extend(others.map(|word| format!("{}:{}={word}", declared.name, param.name)));
        }
    }
    // At their defaults these would never get as far as a model.
    let small = ["3l-cache:batch=64", "lrb:batch=64:window=25:sample=2"];
    specs.extend(
        small
            .iter()
            .flat_map(|spec| ["bytes", "objects"].map(|word| format!("{spec}:objective={word}"))),
    );
    specs.retain(|spec| PolicySpec::parse(spec).is_ok());
    specs
}

/// Reads, writes, removals, evictions, size changes and expiry at random, checking the books after
/// each. Returns the residents along the way.
fn torment(policy: &str, capacity: u64, dense: bool, seed: u64) -> Vec<Vec<Key>> {
    let requests = random_reads(seed, 400, 30, 1 + capacity / 3);
    let mut setup = setup(capacity, &requests);
    (setup.dense, setup.seed, setup.expires, setup.logs_departures) = (dense, seed, true, true);
    setup.size_change = [SizeChange::Resize, SizeChange::Keep, SizeChange::Miss][seed as usize % 3];
    let mut cache = build(policy, &setup);
    let mut rng = Rng::new(seed);
    let (mut history, mut before) = (Vec::new(), Vec::new());
    for mut request in requests {
        if rng.below(8) == 0 {
            request.size = 1 + rng.below(capacity + 2);
        }
        request.ttl_s = rng.below(60) as u32;
        let key = request.key;
        match rng.below(12) {
            0 => assert_eq!(cache.remove(key), before.contains(&key), "{policy}"),
            1 => {
                request.access = Access::Write;
                setup.commons.record_write(&request, Some(0));
                cache.write(&request);
            }
            2 => _ = cache.lookup(&request),
            3 => _ = cache.store(&request),
            4 => _ = (cache.admits(&request), cache.victim(&request)),
            5 => cache.victim(&request).into_iter().for_each(|(victim, _)| cache.evict(victim)),
            _ => assert!(!cache.read(&request) || before.contains(&key), "{policy}: a false hit"),
        }
        assert_eq!(setup.commons.fault(), None, "{policy} at capacity {capacity}");
        before = audit(policy, &mut *cache, &before, key);
        history.push(before.clone());
    }
    history
}

fn audit(policy: &str, cache: &mut dyn Cache, before: &[Key], asked: Key) -> Vec<Key> {
    let (usage, now) = (cache.usage(), cache.residents());
    let sizes: u64 = now.iter().map(|&key| cache.peek(key, i64::MIN).unwrap()).sum();
    assert!(usage.used <= usage.capacity, "{policy}: {usage:?}");
    assert_eq!((usage.used, usage.residents), (sizes, now.len() as u64), "{policy}");
    let mut departed = Vec::new();
    cache.departures(&mut departed);
    for key in before.iter().chain(&now).filter(|&&key| key != asked) {
        assert!(before.contains(key), "{policy}: {key} came unasked");
        assert_ne!(now.contains(key), departed.contains(key), "{policy}: {key}");
    }
    now
}

#[test]
fn books_balance_under_any_operations_and_tables_do_not_change_decisions() {
    for policy in variants() {
        for (seed, capacity) in (0..).zip([1, 2, 3, 7, 20, 150]) {
            let dense = torment(&policy, capacity, true, seed);
            assert!(dense == torment(&policy, capacity, false, seed), "{policy} at {capacity}");
        }
    }
}

#[test]
fn a_batch_counts_what_single_reads_do() {
    let requests = random_reads(1, 1500, 100, 9);
    let keys: Vec<_> = requests.iter().map(|r| r.key).collect();
    let bytes: Vec<_> = requests.iter().map(|r| r.bytes).collect();
    let times: Vec<_> = requests.iter().map(|r| r.time_us).collect();
    let next_uses: Vec<_> = requests.iter().map(|r| r.next_use).collect();
    let mut batch = Requests::default();
    (batch.first_tick, batch.fixed_cost, batch.keys, batch.bytes) = (1, 1.0, &keys, &bytes);
    for policy in variants() {
        // What a policy does not declare, a replay does not provide.
        let needs = PolicySpec::parse(&policy).unwrap().needs();
        batch.times_us = if needs.time { &times } else { &[] };
        batch.next_uses = if needs.future { &next_uses } else { &[] };
        let served = build(&policy, &setup(120, &requests)).serve(&batch);
        let expected = misses(&policy, 120, &requests);
        assert_eq!((served.requests - served.hits) as usize, expected, "{policy}");
        assert_eq!(served.cost, expected as f64, "{policy}");
    }
}

#[test]
fn an_object_larger_than_the_cache_evicts_nothing() {
    for Declaration { name, .. } in built_in() {
        let hits = outcomes(name, 1000, &parse("A:5 X:9999 A:5 X:9999"));
        assert_eq!(hits, [false, false, true, false], "{name}");
    }
}

#[test]
fn an_object_of_exactly_the_capacity_is_kept_at_any_capacity() {
    for Declaration { name, .. } in built_in() {
        for capacity in [1, 2, 3, 10, 19, 5_000_000_000] {
            let requests = parse(&format!("A:{capacity} ").repeat(4));
            assert_eq!(misses(name, capacity, &requests), 1, "{name} at {capacity}");
        }
    }
}

#[test]
fn a_copy_expires_whatever_its_hits() {
    let mut requests = parse("A A A A");
    for (request, seconds) in requests.iter_mut().zip([0, 5, 10, 100]) {
        (request.time_us, request.ttl_s) = (seconds * 1_000_000, 10);
    }
    let mut setup = setup(100, &requests);
    setup.expires = true;
    for Declaration { name, .. } in built_in() {
        setup.commons = Default::default();
        let mut cache = build(name, &setup);
        let hits: Vec<bool> = requests.iter().map(|request| cache.read(request)).collect();
        assert_eq!(hits, [false, true, false, false], "{name}");
    }
}

#[test]
fn nothing_beats_belady_with_bypass_at_unit_sizes() {
    let requests = random_reads(7, 1500, 80, 1);
    let least = misses("belady:bypass=true", 15, &requests);
    for policy in variants() {
        assert!(misses(&policy, 15, &requests) >= least, "{policy}");
    }
}

#[test]
fn names_are_unique_and_spelled_out_specs_parse_back() {
    let names: BTreeSet<_> = built_in().map(|declared| declared.name).collect();
    assert_eq!(names.len(), built_in().count());
    for name in names {
        let spec = PolicySpec::parse(name).unwrap().spec().clone();
        assert_eq!(PolicySpec::parse(&spec.to_string()).unwrap().spec(), &spec);
    }
    let error = PolicySpec::parse("seive").unwrap_err().to_string();
    assert!(error.contains("did you mean 'sieve'"), "{error}");
}

struct Confused;

impl Policy for Confused {
    type State = ();
    fn insert(&mut self, _: &mut Store<()>, _: &Request) {}
    fn remove(&mut self, _: &mut Store<()>, _: Key) {}
    fn victim(&mut self, _: &mut Store<()>, _: &Request) -> Option<Key> {
        Some(99)
    }
}

#[test]
fn a_registered_policy_that_names_a_stranger_fails_instead_of_hanging() {
    let named = |name| Registration::new(Declaration::new(name, "", &[]), |_, _| Confused);
    assert!(register(named("LRU")).is_err() && register(named("a:b")).is_err());
    register(named("test-confused")).unwrap();
    let requests = parse("A B");
    let setup = setup(1, &requests);
    let mut cache = build("test-confused", &setup);
    requests.iter().for_each(|request| _ = cache.read(request));
    assert!(setup.commons.fault().unwrap().contains("object 99"));
    assert_eq!(cache.residents(), [0]);
}
