"""The rules that judge the papers' claims, and a small run of the five studies."""

import math
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from evidence import Interval, Measure, about, gain, near_zero, positive, t_quantile

ROOT = Path(__file__).resolve().parents[2]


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
    assert positive(measure([0.0, 0.0])).verdict == "fails"
    assert positive(measure(above, [math.nan, 1.0])).verdict == "no data"
    assert near_zero(measure([0.01, 0.011], above)).verdict == "fails"


def test_figures_are_met_within_two_points() -> None:
    found = measure([0.199, 0.2, 0.201])
    assert [about(found, x).verdict for x in (0.21, 0.221, 0.3)] == ["holds", "unclear", "fails"]
    assert [gain(found, x).verdict for x in (0.21, 0.3, 0.1)] == ["holds", "smaller", "larger"]
    assert gain(found, 0.1, or_more=True).verdict == "holds"
    assert gain(measure([-0.1, -0.11, -0.12]), 0.2).verdict == "fails"


def test_the_small_studies_give_every_row_of_the_page(tmp_path: Path) -> None:
    program = tmp_path / "hitmiss"
    package = ROOT / "crates/python"
    program.write_text(
        f'#!/bin/sh\nPYTHONPATH="{package}" exec "{sys.executable}" -m hitmiss "$@"\n'
    )
    program.chmod(0o755)
    script = [sys.executable, str(ROOT / "studies/claims.py")]
    command = [*script, str(tmp_path / "out"), "--run", str(program), "--small"]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def claims(text: str) -> list[list[str]]:
        return [line.split(" | ")[:3] for line in text.splitlines() if line.count(" | ") == 4]

    assert claims(printed) == claims((ROOT / "docs/claims.md").read_text(encoding="utf-8"))
