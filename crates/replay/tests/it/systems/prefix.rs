//! The system `prefix`, beside models that scan every leaf or try every choice.

use std::collections::{BTreeMap, BTreeSet};

use hitmiss_replay::{Run, SystemSpec};
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Event, Trace};

use super::assert_metrics;
use crate::small::{self, sweep};

type Prompt = Vec<u32>;

/// A prompt a second, in blocks of 4 tokens. An id of 100 or more has only 1.
fn events_of(prompts: &[Prompt]) -> Vec<Event> {
    let tokens = |&id: &u32| if id < 100 { 4 } else { 1 };
    let mut events = Vec::new();
    for (second, prompt) in (0..).zip(prompts) {
        for (index, id) in prompt.iter().enumerate() {
            let mut event = Event::read(second * 1_000_000, *id, 1);
            event.block_tokens = tokens(id);
            event.prompt_tokens = if index == 0 { prompt.iter().map(tokens).sum() } else { 0 };
            events.push(event);
        }
    }
    events
}

fn trace_of(prompts: &[Prompt]) -> Trace {
    Trace::from_events("prompts", Columns::PROMPT, events_of(prompts)).unwrap()
}

/// Each goes on from some start of a recent one. Ids recur after other prefixes.
fn conversations(seed: u64, count: usize, longest: usize) -> Vec<Prompt> {
    let (mut rng, mut all) = (Rng::new(seed), vec![vec![0]]);
    while all.len() < count {
        let mut prompt = all[all.len() - 1 - rng.below(all.len().min(12) as u64) as usize].clone();
        prompt.truncate(rng.below(2 * prompt.len() as u64 + 1) as usize);
        prompt.extend((0..rng.below(4)).map(|_| rng.below(3) as u32));
        prompt.truncate(longest);
        all.extend(Some(prompt).filter(|prompt| !prompt.is_empty()));
    }
    all
}

fn run(trace: &Trace, policy: &str, blocks: usize, rest: &str) -> Run {
    let flags = format!("system=prefix{rest}");
    sweep(trace, policy, &format!("{blocks}obj"), &flags).unwrap().runs.remove(0)
}

/// Every prefix held, with its rank.
struct NaiveTree {
    capacity: usize,
    is_lru: bool,
    ranks: BTreeMap<Prompt, u64>,
    clock: u64,
    evictions: u64,
}

impl NaiveTree {
    fn new(capacity: usize, is_lru: bool) -> Self {
        Self { capacity, is_lru, ranks: BTreeMap::new(), clock: 0, evictions: 0 }
    }

    fn serve(&mut self, prompt: &[u32]) -> usize {
        let hits =
            (1..=prompt.len()).take_while(|&n| self.ranks.contains_key(&prompt[..n])).count();
        self.clock += 1;
        let first = if self.is_lru { 1 } else { hits + 1 };
        for length in first..=prompt.len().min(self.capacity) {
            self.ranks.insert(prompt[..length].to_vec(), self.clock);
        }
        while self.ranks.len() > self.capacity {
            let is_leaf = |a: &Prompt| self.ranks.keys().all(|b| a == b || !b.starts_with(a));
            let leaves = self.ranks.keys().filter(|one| is_leaf(one) && !prompt.starts_with(one));
            let victim = leaves.min_by_key(|leaf| self.ranks[*leaf]).unwrap().clone();
            self.ranks.remove(&victim);
            self.evictions += 1;
        }
        hits
    }
}

#[test]
fn a_hand_worked_trace() {
    // Hits: none; 1 2; none, as 2 now follows another block; 1 2, as the leaves 100 and 3 went.
    let trace = trace_of(&[vec![1, 2, 100], vec![1, 2, 3], vec![5, 2], vec![1, 2, 100]]);
    let found = run(&trace, "lru", 4, "");
    assert_eq!((found.requests, found.hits, found.evictions), (11, 4, Some(3)));
    assert_metrics(&found, &[("token_hit_ratio", 16.0 / 38.0)]);
    assert_metrics(&run(&trace, "belady", 4, ""), &[("token_hit_ratio", 17.0 / 38.0)]);
    assert_eq!(run(&trace, "belady", 9, ":partial-blocks=false").hits, 4);
    for warmup in ["2", "50%", "2s", "full"] {
        let found = run(&trace, "lru", 4, &format!(" warmup={warmup}"));
        assert_eq!(
            (found.requests, found.bytes_requested, found.bytes_hit),
            (5, 17, 8),
            "{warmup}"
        );
    }
    // A block takes 4 × 10 bytes, and there are 6 prefixes.
    for (size, system) in
        [("199", ":bytes-per-token=10"), ("67%", ":bytes-per-token=10"), ("67%", "")]
    {
        let runs = sweep(&trace, "lru", size, &format!("system=prefix{system}")).unwrap().runs;
        assert_eq!((runs[0].hits, runs[0].evictions), (4, Some(3)), "{size}");
        assert_metrics(&runs[0], &[("token_hit_ratio", 16.0 / 38.0)]);
    }
}

#[test]
fn lru_and_fifo_evict_their_lowest_leaf() {
    for seed in 0..6 {
        let prompts = conversations(seed, 150, 9);
        let trace = trace_of(&prompts);
        // One segment is LRU too, but goes through the tree.
        for (policy, capacity) in
            ["lru", "slru:segments=1", "fifo"].iter().flat_map(|p| [1, 5, 12, 30].map(|c| (p, c)))
        {
            let mut naive = NaiveTree::new(capacity, *policy != "fifo");
            let hits = prompts.iter().map(|prompt| naive.serve(prompt) as u64).sum();
            let found = run(&trace, policy, capacity, "");
            let about = format!("{policy} at {capacity}, seed {seed}");
            assert_eq!((found.hits, found.evictions), (hits, Some(naive.evictions)), "{about}");
        }
    }
}

/// The most hits of any way to keep a tree of at most `capacity` blocks after each prompt.
fn most_hits(prompts: &[Prompt], capacity: usize) -> u64 {
    let mut best = BTreeMap::from([(BTreeSet::<&[u32]>::new(), 0)]);
    for prompt in prompts {
        let path: Vec<&[u32]> = (1..=prompt.len()).map(|length| &prompt[..length]).collect();
        for (held, hits) in std::mem::take(&mut best) {
            let hits = hits + path.iter().take_while(|block| held.contains(*block)).count() as u64;
            let all: BTreeSet<_> = held.iter().chain(&path).copied().collect();
            for chosen in (0u32..1 << all.len()).filter(|set| set.count_ones() as usize <= capacity)
            {
                let kept = (0..).zip(&all).filter(|(bit, _)| chosen >> bit & 1 == 1);
                let kept: BTreeSet<&[u32]> = kept.map(|(_, block)| *block).collect();
                if kept.iter().all(|one| one.len() == 1 || kept.contains(&one[..one.len() - 1])) {
                    let most = best.entry(kept).or_default();
                    *most = hits.max(*most);
                }
            }
        }
    }
    best.into_values().max().unwrap()
}

#[test]
fn belady_is_the_optimum() {
    for seed in 0..12 {
        let (prompts, capacity) = (conversations(seed, 16, 3), 2 + seed as usize % 3);
        let found = run(&trace_of(&prompts), "belady", capacity, "");
        assert_eq!(found.hits, most_hits(&prompts, capacity), "seed {seed}");
    }
}

#[test]
fn every_policy_keeps_its_capacity_and_stays_below_the_optimum() {
    let trace = trace_of(&conversations(7, 250, 9));
    let names = hitmiss_policy::declarations().into_iter().map(|policy| policy.name);
    let filtered = ["tinylfu", "second-hit", "probabilistic"].map(|f| format!("lru:admit={f}"));
    let policies = names.map(str::to_owned).chain(filtered).collect::<Vec<_>>().join(",");
    for (capacity, rest, room) in [
        (1, "", 1),
        (14, "", 14),
        (6, ":second-size=9obj:second-policy=s3fifo:second-fill=victims", 15),
        (9, ":nodes=3:route=random:second-size=5obj:second-policy=arc:third-size=6obj", 20),
        (
            2,
            ":nodes=3:hash-blocks=2:fail-at=99:join-at=150:second-size=9obj:second-fill=exclusive",
            11,
        ),
    ] {
        let optimum = run(&trace, "belady", room, "").hits;
        let flags = format!("system=prefix{rest}");
        for found in sweep(&trace, &policies, &format!("{capacity}obj"), &flags).unwrap().runs {
            let about = format!("{} at {capacity} under {flags}", found.policy);
            assert!(found.hits <= optimum && (found.hits > 0 || room == 1), "{about}");
            let held = found.bytes_admitted.unwrap() / 4 - found.evictions.unwrap();
            assert!(held <= room as u64 || rest.contains("exclusive"), "{about}");
            assert_eq!(found.windows.iter().map(|w| w.bytes_hit).sum::<u64>(), found.bytes_hit);
        }
    }
}

#[test]
fn tiers_filled_on_a_miss_each_see_the_prompts_that_those_above_cannot_serve() {
    let prompts = conversations(3, 300, 9);
    let (mut tiers, mut hits) = ([7, 15, 40].map(|size| NaiveTree::new(size, true)), [0.0; 3]);
    for prompt in &prompts {
        let mut served = 0;
        for (tier, hits) in tiers.iter_mut().zip(&mut hits) {
            if served < prompt.len() {
                let more = tier.serve(prompt).saturating_sub(served);
                (served, *hits) = (served + more, *hits + more as f64);
            }
        }
    }
    let found = run(&trace_of(&prompts), "lru", 7, ":second-size=15obj:third-size=40obj");
    let [all, missed] = [found.requests, found.requests - found.hits].map(|count| count as f64);
    assert!(hits[2] > 0.0);
    let expected = [
        ("first_hits", hits[0]),
        ("second_hits", hits[1]),
        ("third_hits", hits[2]),
        ("third_bytes_written", 4.0 * (tiers[2].evictions + 40) as f64),
        ("cost_per_access", (0.1 * hits[1] + 0.3 * hits[2] + missed) / all),
    ];
    assert_metrics(&found, &expected);
}

#[test]
fn exclusive_tiers_of_lru_are_one_larger_cache() {
    for seed in 0..4 {
        let trace = trace_of(&conversations(seed, 300, 8));
        let lower = ":second-size=5obj:second-fill=exclusive:third-size=11obj:third-fill=exclusive";
        let [first, both, all] = [9, 14, 25].map(|size| run(&trace, "lru", size, "").hits as f64);
        let expected = [("first_hits", first), ("second_hits", both - first), ("hits", all)];
        assert_metrics(&run(&trace, "lru", 9, lower), &expected);
    }
}

#[test]
fn a_budget_buys_a_prompts_first_blocks() {
    // Two blocks of 4 bytes a second, and a first tier too small for one.
    let trace = trace_of(&vec![vec![1, 2, 3, 4, 5]; 5]);
    let flags = "system=prefix:bytes-per-token=1:second-size=1KB:second-writes=691200";
    let found = sweep(&trace, "lru", "3", flags).unwrap().runs.remove(0);
    let expected = [("first_hits", 0.0), ("second_hits", 11.0), ("second_bytes_written", 20.0)];
    assert_metrics(&found, &expected);
}

#[test]
fn nodes_are_picked_by_a_prompts_first_blocks() {
    let trace = trace_of(&(0..200).map(|n| vec![0, 1 + n % 50]).collect::<Vec<_>>());
    assert_metrics(
        &run(&trace, "lru", 400, ":nodes=4"),
        &[("load_imbalance", 4.0), ("hits", 349.0)],
    );
    // Each node misses the shared block once.
    assert_eq!(run(&trace, "lru", 400, ":nodes=4:hash-blocks=2").hits, 346);
}

#[test]
fn a_prompt_may_span_batches() {
    let trace = trace_of(&vec![(0..99).cycle().take(999).collect(); 150]);
    assert!(trace.batch_count() > 1);
    let found = run(&trace, "lru", 999, " warmup=1");
    assert_eq!((found.requests, found.hits), (149 * 999, 149 * 999));
}

#[test]
fn a_trace_without_prompts_runs_as_under_tiers_and_is_remarked_on() {
    let trace = small::trace_of(&small::random_events(1, 300, 25, true));
    let metrics = |system: &str| {
        let flags = format!("system={system}:second-size=60");
        sweep(&trace, "lru", "30", &flags).unwrap().runs.remove(0).metrics
    };
    assert_eq!(metrics("prefix"), metrics("tiers"));
    let remarks = SystemSpec::parse("prefix").unwrap().remarks(&trace, false);
    assert!(remarks[0].contains("holds no prompts"));
}

#[test]
fn what_cannot_be_replayed_is_named() {
    let prompts = [vec![1, 2, 3], vec![1, 2]];
    let mut filtered = events_of(&prompts);
    filtered.remove(1);
    let filtered = Trace::from_events("filtered", Columns::PROMPT, filtered).unwrap();
    let whole = trace_of(&prompts);
    for (trace, size, rest, complaint) in [
        (&filtered, "9obj", "", "by row 3 a prompt has lost blocks"),
        (&whole, "1GiB", "", "needs the model's bytes-per-token"),
        (&whole, "9obj", ":second-size=1GiB", "needs the model's bytes-per-token"),
        (
            &whole,
            "9obj",
            ":second-size=9obj:second-writes=1TB",
            "needs the model's bytes-per-token",
        ),
        (&whole, "9obj", ":bytes-per-token=0", "from 1 to"),
        (&whole, "9obj", ":bytes-per-token=1000PiB", "from 1 to"),
        (&whole, "9obj", " warmup=2", "has 2 prompts"),
    ] {
        let error = sweep(trace, "lru", size, &format!("system=prefix{rest}")).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}
