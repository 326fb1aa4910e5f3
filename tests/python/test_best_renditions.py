"""The best k renditions, from Python and from the command."""

import json
import os
import random
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

import hitmiss

FLAGS = ["--rates", "10,20,30,25,15", "--fetch-cost", "10", "--step-cost", "3"]


def command(*flags: str) -> subprocess.CompletedProcess[str]:
    line = [sys.executable, "-m", "hitmiss", "best-renditions", *flags]
    env = {**os.environ, "PYTHONPATH": str(Path(hitmiss.__file__).parents[1])}
    return subprocess.run(line, env=env, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("seed", range(5))
def test_each_k_costs_the_least_of_all_sets(seed: int) -> None:
    draw = random.Random(seed)
    rates, fetch, step = ([draw.uniform(0, most) for _ in range(6)] for most in (9, 9, 3))

    def cost(held: tuple[int, ...]) -> float:
        each = (min([fetch[j]] + [(j - i) * step[j] for i in held if i <= j]) for j in range(6))
        return sum(rate * one for rate, one in zip(rates, each, strict=True))

    found = hitmiss.best_renditions(rates, fetch_cost=fetch, step_cost=step)
    assert found["k"].to_list() == list(range(7))
    for k, held, access_cost, saving in found.rows():
        least = min(map(cost, combinations(range(6), k)))
        assert [access_cost, cost(held), saving] == pytest.approx(
            [least, least, 1 - least / cost(())]
        )


def test_a_graph_from_a_file(tmp_path: Path) -> None:
    graph = tmp_path / "graph.txt"
    graph.write_text("2 0 1\n2 1 2\n")
    found = hitmiss.best_renditions([3, 2, 1], fetch_cost=10, step_cost=1, k=1, transcoding=graph)
    assert found.row(0)[:3] == (1, [2], 7.0)


def test_the_command_gives_the_same_rows() -> None:
    rows = [json.loads(line) for line in command(*FLAGS, "--json").stdout.splitlines()]
    found = hitmiss.best_renditions([10, 20, 30, 25, 15], fetch_cost=10, step_cost=3)
    assert rows == found.to_dicts()
    assert command(*FLAGS, "-k", "2").stdout.split()[-4:] == ["2", "0,2", "225", "77.50%"]


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["-k", "6"], 2, "from 0 to 5"),
        (["--step-cost", "1"], 2, "2 step costs for 5 renditions"),
        (["--rates", "-1"], 2, "from 0 up"),
        (["--rates", "1e308"], 2, "overflow"),
        (["--transcoding", "chian"], 1, "chain, none or a file"),
    ],
)
def test_mistakes_are_named(flags: list[str], code: int, words: str) -> None:
    outcome = command(*FLAGS, *flags)
    assert (outcome.returncode, words in outcome.stderr) == (code, True), outcome.stderr


def test_python_mistakes_are_named() -> None:
    with pytest.raises(ValueError, match="a rate for each rendition"):
        hitmiss.best_renditions([], fetch_cost=1, step_cost=1)
    with pytest.raises(ValueError, match="from 0 to the number of rates"):
        hitmiss.best_renditions([1], fetch_cost=1, step_cost=1, k=-1)
