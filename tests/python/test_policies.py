"""Policies written in Python."""

import math
import random
import subprocess
import sys
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bimodal
import hitmiss
from bimodal import Bimodal
from conftest import keys
from hitmiss import Request

SYSTEMS = hitmiss.catalog("systems")["name"].to_list()
SMALL = {"network": "network:wan=3:man=3:servers=2"}


class MyLru(hitmiss.Policy):
    def __init__(self) -> None:
        self.queue: OrderedDict[int, None] = OrderedDict()

    def hit(self, request: Request) -> None:
        self.queue.move_to_end(request.key)

    def insert(self, request: Request) -> None:
        assert request.key not in self.queue
        self.queue[request.key] = None

    def victim(self, request: Request) -> int:
        return next(iter(self.queue))

    def remove(self, key: int) -> None:
        del self.queue[key]


def assert_twins(results: pl.DataFrame) -> None:
    """The first half of the runs has the same counts as the second."""
    counts, half = results.drop("policy", "policy_name"), results.height // 2
    assert results["evictions"].sum() > 0
    assert_frame_equal(counts[:half], counts[half:], check_exact=True)


@pytest.mark.parametrize("system", SYSTEMS)
def test_lru_in_python_equals_the_built_in_one(system: str, zipf: Path) -> None:
    results = hitmiss.replay(zipf, [MyLru, "lru"], ["5%", "9obj"], system=SMALL.get(system, system))
    assert results["policy_name"].to_list() == ["my-lru", "my-lru", "lru", "lru"]
    assert_twins(results)


def test_an_admission_filter_wraps_it(zipf: Path) -> None:
    assert_twins(hitmiss.replay(zipf, [MyLru.spec(admit="tinylfu"), "lru:admit=tinylfu"], "5%"))


def test_a_score_ranks_two_caches_as_one(zipf: Path) -> None:
    class MyFifo(MyLru):
        def __init__(self) -> None:
            super().__init__()
            self.stored: dict[int, int] = {}

        def hit(self, request: Request) -> None:
            pass

        def insert(self, request: Request) -> None:
            super().insert(request)
            self.stored[request.key] = request.tick

        def score(self, key: int) -> float:
            return self.stored[key]

    assert_twins(hitmiss.replay(zipf, [MyFifo, "fifo"], "10%", system="hotspot"))


def test_it_can_see_the_future() -> None:
    class Farthest(hitmiss.Policy):
        needs_future = True

        def __init__(self) -> None:
            self.next_use: dict[int, float] = {}

        def insert(self, request: Request) -> None:
            self.next_use[request.key] = request.next_use

        hit = insert

        def victim(self, request: Request) -> int:
            return max(self.next_use, key=self.next_use.__getitem__)

        def remove(self, key: int) -> None:
            del self.next_use[key]

    trace = hitmiss.generate("zipf:requests=2000:objects=100")
    assert_twins(hitmiss.replay(trace, [Farthest, "belady"], "10obj"))


def test_the_calls_and_what_they_carry() -> None:
    calls: list[object] = []

    class Spy(MyLru):
        def observe(self, r: Request) -> None:
            calls.append((r.tick, r.time, r.key, r.size, r.cost, r.is_write, r.next_use))

        def miss(self, request: Request) -> None:
            calls.append("miss")

        def admit(self, request: Request) -> bool:
            return request.size != 3

        def evict(self, key: int) -> None:
            calls.append(f"evict {key}")
            super().remove(key)

        def remove(self, key: int) -> None:
            calls.append(f"remove {key}")
            super().remove(key)

        def resized(self, key: int, size: int) -> None:
            calls.append(f"{key} is now {size}")

    rows = [(1, "A", 4, "read"), (2, "B", 3, "read"), (3, "A", 6, "write"), (4, "C", 5, "read")]
    rows.append((5, "C", 5, "delete"))
    trace = pl.DataFrame(rows, ["time", "key", "size", "op"], orient="row").with_columns(cost=0.5)
    assert hitmiss.replay(trace, Spy, 10)["evictions"].item() == 1
    assert calls == [
        *[(1, 1.0, 0, 4, 0.5, False, math.inf), "miss"],
        *[(2, 2.0, 1, 3, 0.5, False, math.inf), "miss"],
        *[(3, 3.0, 0, 6, 0.5, True, math.inf), "0 is now 6"],
        *[(4, 4.0, 2, 5, 0.5, False, math.inf), "miss", "evict 0"],
        "remove 2",
    ]


def test_parameters_come_from_init() -> None:
    made = []

    @dataclass
    class Knobs(MyLru):
        name = "knobs.v2"
        capacity: int
        count: int = 2
        share: float = 1
        eager: bool = False
        mode: str = "a"

        def __post_init__(self) -> None:
            super().__init__()
            made.append((self.capacity, self.count, self.share, self.eager, self.mode))

    changed = Knobs.spec(count=3, share=0.25, eager=True, mode="b")
    results = hitmiss.replay(keys("AB"), [Knobs, changed], 7)
    assert made == [(7, 2, 1.0, False, "a"), (7, 3, 0.25, True, "b")]
    assert results["policy"][1] == "knobs.v2:count=3:share=0.25:eager=true:mode=b"
    with pytest.raises(ValueError, match="did you mean 'count'"):
        hitmiss.replay(keys("A"), Knobs.spec(cuont=1))


def test_the_seed_makes_random_choices_repeatable(zipf: Path) -> None:
    class Chance(MyLru):
        def __init__(self, seed: int) -> None:
            super().__init__()
            self.random = random.Random(seed)

        def victim(self, request: Request) -> int:
            return self.random.choice(list(self.queue))

    first, again, other = (hitmiss.replay(zipf, Chance, "5%", seed=seed) for seed in (1, 1, 2))
    assert first["bytes_hit"].item() == again["bytes_hit"].item() != other["bytes_hit"].item()


def test_curve_and_tune_take_it() -> None:
    class Tunable(Bimodal):
        search: ClassVar = {"every": (1, 64)}

    loop = keys("ABCDEFGH" * 20)
    assert hitmiss.curve(loop, [MyLru, "lru"], target=0.5)["capacity"].to_list() == [8, 8]
    found = hitmiss.tune(loop, Tunable, 4, population=6, generations=2, hold_out="0%")
    again = Tunable.spec(every=int(found["policy"].item().removeprefix("tunable:every=")))
    assert found["training"].item() == hitmiss.replay(loop, again, 4)["hit_ratio"].item() > 0


def test_it_is_known_only_to_its_own_call() -> None:
    names = hitmiss.catalog()["name"].to_list()
    results = hitmiss.replay(keys("ABA"), ["all", MyLru], 1)
    assert results["policy_name"].to_list() == [*names, "my-lru"]
    assert hitmiss.catalog()["name"].to_list() == names


def test_a_learned_policy_says_when_it_had_no_model() -> None:
    with pytest.warns(hitmiss.Notice, match="too short to train lrb"):
        results = hitmiss.replay(keys("ABA"), ["lru", "lrb"], 1)
    assert results["trained_ratio"].to_list() == [None, 0]


def test_the_example(tmp_path: Path) -> None:
    # By default B and C take turns in one slot, and A stays.
    results = hitmiss.replay(keys("ABC" * 3), [Bimodal.spec(every=1), Bimodal], 2)
    assert results["hits"].to_list() == [0, 2]
    keys("ABCDEFGHIJ").write_csv(tmp_path / "trace.csv")
    printed = subprocess.check_output([sys.executable, bimodal.__file__, tmp_path / "trace.csv"])
    assert b"bimodal:every=4" in printed


class Oops(Exception):
    pass


def variant(**methods: Any) -> type[hitmiss.Policy]:
    return type("Variant", (MyLru,), methods)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("method", ["__init__", "observe", "admit", "insert", "victim", "remove"])
def test_its_exception_reaches_the_caller(method: str, system: str, zipf: Path) -> None:
    raised = []

    def fail(*_: object) -> None:
        raised.append(Oops(method))
        raise raised[-1]

    with pytest.raises(Oops) as caught:
        hitmiss.replay(zipf, ["lru", variant(**{method: fail})], "5%", system=system)
    assert raised == [caught.value]
    assert caught.traceback[-1].name == "fail"


def test_its_exception_comes_through_curve_and_tune(zipf: Path) -> None:
    broken = type("Broken", (Bimodal,), {"victim": lambda *_: 1 / 0})
    with pytest.raises(ZeroDivisionError):
        hitmiss.curve(zipf, broken, threads=2)
    with pytest.raises(ZeroDivisionError):
        hitmiss.tune(zipf, broken, search="every=1..9", threads=2)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("answer", [lambda _, r: r.key, lambda *_: -1, lambda *_: 10**9])
def test_a_victim_that_is_not_resident(answer: Any, system: str, zipf: Path) -> None:
    with pytest.raises(RuntimeError, match=r"policy variant failed: .* not in the cache"):
        hitmiss.replay(zipf, variant(victim=answer), "5%", system=system)


@pytest.mark.parametrize(
    ("policy", "exception", "message"),
    [
        (variant(victim=lambda *_: None), TypeError, r"victim\(\) returned None, not the key"),
        (variant(admit=lambda *_: None), TypeError, r"admit\(\) returned None"),
        (variant(remove=lambda *_: None), RuntimeError, "object 0 .* not in the cache"),
        (variant(name="lru"), ValueError, "'lru' is taken"),
        (variant(name="a,b"), ValueError, "letters, digits"),
        (variant(__init__=lambda self, k: None), TypeError, "'k' needs a default"),
        (variant(search={"k": (0, 1)}), TypeError, "search names 'k'"),
        (variant(score={}), TypeError, "self.score hides a method"),
        ([variant(), variant()], ValueError, "both named 'variant'"),
        (hitmiss.Policy, TypeError, "must define insert, remove, victim"),
        (MyLru(), TypeError, "pass the class"),
    ],
)
def test_a_faulty_policy(policy: Any, exception: type[Exception], message: str) -> None:
    with pytest.raises(exception, match=message):
        hitmiss.replay(keys("ABCD"), policy, 1)
    assert hitmiss.replay(keys("AA"), "lru", 1)["hits"].item() == 1
