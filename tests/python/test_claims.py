"""The rules that judge the papers' claims."""

import math

import polars as pl
import pytest

from checks import moves
from claims import tally
from evidence import (
    Interval,
    Measure,
    Results,
    about,
    between,
    describe,
    gain,
    near_zero,
    positive,
    t_quantile,
)
from readings import Claim, Judgement, Verdict, judge, overall


def measure(*points: list[float]) -> Measure:
    rows = [(str(at), seed, x) for at, point in enumerate(points) for seed, x in enumerate(point)]
    return Measure(pl.DataFrame(rows, schema=["point", "seed", "value"], orient="row"))


@pytest.mark.parametrize(
    ("degrees", "quantile"), [(1, 12.7062), (2, 4.3027), (4, 2.7764), (9, 2.2622), (19, 2.0930)]
)
def test_t_quantiles_match_the_tables(degrees: int, quantile: float) -> None:
    assert t_quantile(degrees) == pytest.approx(quantile, abs=1e-4)


def test_an_interval_by_hand() -> None:
    assert Interval.of([1, 2, 3]).high == pytest.approx(2 + 4.3027 / math.sqrt(3), abs=1e-4)


def test_differences_are_paired_by_seed() -> None:
    assert positive(measure([1.1, 5.1, 9.1]) - measure([1.0, 5.0, 9.0])).verdict == "holds"
    with pytest.raises(ValueError, match="same points"):
        _ = measure([1.0, 2.0]) - measure([1.0, 2.0, 3.0])


def test_the_worst_point_decides() -> None:
    above, around, below = [0.10, 0.11, 0.12], [-0.1, 0.0, 0.2], [-0.10, -0.11, -0.12]
    assert positive(measure(above, around)).verdict == "unclear"
    assert positive(measure(above, around, below)).verdict == "fails"
    assert positive(measure(above, below)).text.startswith("at 1 of 2; worst -11.0")
    assert positive(measure(above, [math.nan, 1.0])).verdict == "no data"
    assert near_zero(measure([0.01, 0.011], above)).verdict == "fails"


def test_a_tie_is_a_tie() -> None:
    above, level, slightly_below = [0.10, 0.11, 0.12], [0.0, 0.0, 0.0], [-0.004] * 3
    assert positive(measure(level)).direction == "tie"
    assert positive(measure(slightly_below), "%").direction == "tie"
    assert positive(measure(slightly_below), "points").direction == "fails"
    assert positive(measure(above, level, level)).direction == "tie"
    found = positive(measure(above, above, level))
    assert (found.direction, found.text) == ("holds", "at 2 of 3, 1 tied; worst 0.0±0.0 points")


def test_direction_and_size_are_judged_apart() -> None:
    gains = [gain(measure([x - 0.001, x, x + 0.001]), 0.2) for x in (0.1, 0.0, -0.1)]
    assert [found.direction for found in gains] == ["holds", "tie", "fails"]
    assert {found.size for found in gains} == {"smaller"}
    assert describe(gains) == "-10.0 to 10.0±0.2%"


def test_a_stated_range_gets_no_tolerance() -> None:
    found = measure([0.289, 0.29, 0.291])
    assert between(found, 0.3, 0.4).size == gain(found, 0.3, or_more=True).size == "smaller"


@pytest.mark.parametrize(
    ("words", "verdict"),
    [
        ("fails fails fails fails", Verdict("fails")),
        ("holds holds holds unclear", Verdict("holds", "(holds 3, unclear 1)")),
        ("holds unclear holds unclear", Verdict("unclear", "(holds 2, unclear 2)")),
        ("holds tie holds tie", Verdict("depends", "on B: holds if x; tie if y")),
        ("fails fails fails holds", Verdict("depends", "on A, B: fails 3, holds 1")),
    ],
)
def test_readings_that_disagree_name_the_question(words: str, verdict: Verdict) -> None:
    readings = [("p", "x"), ("p", "y"), ("q", "x"), ("q", "y")]
    assert overall(["A", "B"], dict(zip(readings, words.split(), strict=True))) == verdict


def test_a_claim_is_tested_under_each_reading_and_its_worst_case_counts() -> None:
    hits = [("lru", None, 0.5), ("fifo", None, 0.1), ("own", 2, 0.4), ("own", 3, 0.6)]
    rows = [(*run, seed, "single", "1%") for run in hits for seed in range(2)]
    schema = ["policy", "k", "hit_ratio", "seed", "system", "capacity_spec"]

    def claims(results: Results) -> list[Claim]:
        of = {name: results.measure("hit_ratio", policy=name) for name in ("own", "lru", "fifo")}
        return [
            Claim("", "", "", {name: positive(of["own"] - of[name]) for name in ("fifo", "lru")})
        ]

    questions = {"K": {str(k): pl.col("k") == k for k in (2, 3)}}
    [found] = judge(Results(pl.DataFrame(rows, schema=schema, orient="row")), questions, claims)
    assert found.verdict("direction") == Verdict("depends", "on K: fails if 2; holds if 3")
    assert found.verdict("size") is None


def test_figures_are_met_within_two_points() -> None:
    found = measure([0.199, 0.2, 0.201])
    assert [about(found, x).verdict for x in (0.21, 0.221, 0.3)] == ["holds", "unclear", "fails"]
    assert [gain(found, x).verdict for x in (0.21, 0.3, 0.1)] == ["holds", "smaller", "larger"]
    assert gain(found, 0.1, or_more=True).verdict == "holds"
    assert gain(measure([-0.1, -0.11, -0.12]), 0.2).verdict == "fails"


def judged(source: str, *leads: float) -> Judgement:
    """A claim of a 20% gain, with a reading for each lead."""
    found = [gain(measure([x - 0.001, x, x + 0.001]), 0.2) for x in leads]
    claims = {(str(at),): Claim(source, "A beats B", "20%", f) for at, f in enumerate(found)}
    return Judgement(["Q"], claims)


def test_the_tally_counts_each_of_the_papers_claims_once() -> None:
    claims = [judged("Fig. 1", 0.1, 0.1), judged("Fig. 2", 0.2, -0.1), judged("", 0.2, 0.2)]
    row = "|[Ye](papers/ye.md)|2|holds 1, depends 1|depends 1, smaller 1|"
    assert tally({"ye": claims}).splitlines()[-1] == row


def test_a_verdict_that_moves_is_named() -> None:
    before = [judged("Fig. 1", 0.1), judged("Fig. 2", 0.1), judged("", 0.1)]
    after = [judged("Fig. 1", 0.12), judged("Fig. 2", 0.2), judged("", -0.1)]
    assert moves(before, after) == (4, ["Fig. 2, A beats B: smaller → matches"])
