//! GreedyDual-Size (Cao and Irani, USITS 1997).

use crate::parts::{Heap, Priority};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Store};

const PARAMS: &[Param] = &[Param::new(
    "cost",
    Kind::Choice(&["miss", "one"]),
    "miss",
    "an object's cost: what the miss that stored it cost, or 1 for all",
)];

pub(crate) fn registration() -> Registration {
    let summary = "evicts the lowest cost per byte, aged by the last victim's";
    Registration::new(Declaration::new("gds", summary, PARAMS), |spec, _| GreedyDual {
        equal_costs: spec.text("cost") == "one",
        ..GreedyDual::default()
    })
    .extra_memory(0, 48)
}

#[derive(Clone, Copy, Default)]
struct Credit {
    priority: Priority,
    cost: f64,
}

#[derive(Default)]
struct GreedyDual {
    equal_costs: bool,
    heap: Heap,
    /// The last victim's priority.
    floor: f64,
    clock: u64,
}

impl GreedyDual {
    #[inline]
    fn restore_credit(&mut self, store: &mut Store<Credit>, key: Key) -> Priority {
        self.clock += 1;
        let score = self.floor + store[key].state.cost / store.size(key) as f64;
        store[key].state.priority = Priority::real(score, self.clock);
        store[key].state.priority
    }
}

impl Policy for GreedyDual {
    type State = Credit;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Credit>, request: &Request) {
        self.restore_credit(store, request.key);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Credit>, request: &Request) {
        // A negative or endless cost would spoil the floor for good.
        let cost = request.cost.max(0.0).min(f32::MAX.into());
        store[request.key].state.cost = if self.equal_costs { 1.0 } else { cost };
        let priority = self.restore_credit(store, request.key);
        self.heap.push(store, request.key, priority);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Credit>, _: &Request) -> Option<Key> {
        self.heap.lowest(store, |entry| entry.state.priority)
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Credit>, key: Key) {
        self.floor = store[key].state.priority.score();
        self.heap.remove(store, key);
    }

    fn remove(&mut self, store: &mut Store<Credit>, key: Key) {
        self.heap.remove(store, key);
    }

    /// Growth is the one thing that lowers a priority.
    fn resized(&mut self, store: &mut Store<Credit>, key: Key, _: u64) {
        let priority = self.restore_credit(store, key);
        self.heap.update(store, key, priority);
    }

    /// Each cache has its own floor, so only the credit above it compares.
    fn rank(&mut self, store: &Store<Credit>, key: Key, _: &Request) -> Rank {
        Rank::Score(store[key].state.priority.score() - self.floor)
    }
}
