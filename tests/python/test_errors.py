"""Wrong calls and bad files raise ordinary exceptions."""

from pathlib import Path
from typing import Any

import polars as pl
import pytest

import hitmiss
from conftest import keys


@pytest.mark.parametrize(
    ("arguments", "exception", "message"),
    [
        ({"policies": "lur"}, ValueError, "did you mean 'lru'"),
        ({"policies": []}, ValueError, "no policies"),
        ({"policies": 3}, TypeError, "3 is not a policy"),
        ({"capacities": 0}, ValueError, "'0' is not a capacity"),
        ({"capacities": 0.1}, ValueError, "'0.1' is not a capacity"),
        ({"capacities": []}, ValueError, "capacit"),
        ({"warmpu": 1}, TypeError, "did you mean 'warmup'"),
        ({"on_write": "drop"}, ValueError, "on-write: unknown value 'drop'"),
        ({"threads": 0}, ValueError, "threads"),
        ({"memory": "1KB"}, MemoryError, "needs about"),
        ({"misses": "misses.parquet"}, ValueError, "one policy"),
        ({"output": "no/such/folder/out"}, FileNotFoundError, "cannot write no/such"),
        ({"traces": "no-such.log"}, FileNotFoundError, "cannot read no-such.log"),
        ({"traces": []}, ValueError, "no input"),
        ({"traces": None}, TypeError, "a path or a frame"),
        ({"traces": {"key": [1, 2]}}, TypeError, "polars.DataFrame"),
        ({"traces": [keys("A"), keys("B")], "merge": True}, TypeError, "concatenate"),
        ({"traces": pl.Series([1, 2])}, ValueError, "cannot read the frame"),
        ({"traces": pl.DataFrame({"key": [None]})}, ValueError, "row 1: key is missing"),
        ({"traces": keys("A").clear()}, ValueError, "frame is empty"),
        ({"traces": pl.DataFrame({"key": [1, 2], "size": [1, -1]})}, ValueError, "row 2"),
    ],
)
def test_a_wrong_replay(
    arguments: dict[str, Any], exception: type[Exception], message: str
) -> None:
    with pytest.raises(exception, match=message):
        hitmiss.replay(**{"traces": keys("ABA"), **arguments})


def test_a_damaged_trace(zipf: Path, tmp_path: Path) -> None:
    (tmp_path / "cut.parquet").write_bytes(zipf.read_bytes()[:-3])
    with pytest.raises(ValueError, match="damaged or cut short"):
        hitmiss.profile(tmp_path / "cut.parquet")


def test_an_output_never_overwrites_an_input(tmp_path: Path) -> None:
    log = tmp_path / "log.csv"
    log.write_text("key\nA\n")
    for call in (hitmiss.convert, hitmiss.replay, hitmiss.curve, hitmiss.report):
        with pytest.raises(ValueError, match="would be overwritten"):
            call(log, output=log)
    assert log.read_text() == "key\nA\n"


def test_a_warm_up_that_never_ends_is_noticed() -> None:
    with pytest.warns(hitmiss.Notice, match="counted nothing"):
        hitmiss.replay(keys("AB"), "lru", 100, warmup="full")
