"""Frames and paths in."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import hitmiss
from conftest import keys

LOOP = {"key": list("ABCABC"), "size": [1] * 6}


@pytest.mark.parametrize(
    "make",
    [
        pl.DataFrame,
        pl.LazyFrame,
        pd.DataFrame,
        pa.table,
        pa.record_batch,
        lambda data: pa.table(data).to_reader(max_chunksize=2),
        lambda data: pd.DataFrame(data, index=range(6, 0, -1)).astype({"key": "category"}),
        lambda data: pl.DataFrame(data).cast({"key": pl.Categorical, "size": pl.UInt8}),
        lambda data: pl.DataFrame(data).cast({"key": pl.Enum(list("CBA")), "size": pl.Float64}),
        lambda data: pl.DataFrame(data).with_columns(ttl=None, nested=[{"a": None}]),
        lambda data: pl.concat([pl.DataFrame(data)] * 2, rechunk=False).slice(4, 6),
    ],
)
def test_any_arrow_frame_replays(make: Callable[[object], Any]) -> None:
    results = hitmiss.replay(make(LOOP), policies=["lru", "belady"], capacities=[2, "100%"])
    assert results.select("policy_name", "capacity", "requests", "hits").rows() == [
        ("lru", 2, 6, 0),
        ("lru", 3, 6, 3),
        ("belady", 2, 6, 2),
        ("belady", 3, 6, 3),
    ]


def test_pyarrow_is_not_needed() -> None:
    script = """
import sys
sys.modules["pyarrow"] = None
import hitmiss, polars as pl
print(hitmiss.replay(pl.DataFrame({"key": [1, 1]}), "lru", 1, window=1)["hits"].item())
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"1"


@pytest.mark.parametrize(("key", "dtype"), [(2**64 - 1, pl.UInt64()), (2**100, pl.Int128())])
def test_large_keys_stay_apart(key: int, dtype: pl.DataType) -> None:
    frame = pl.DataFrame({"key": pl.Series([key, key - 1, key], dtype=dtype)})
    assert hitmiss.replay(frame, "lru", 2)["hits"].item() == 1


def test_datetimes_are_sorted_and_drive_expiry() -> None:
    times = [datetime(2024, 5, 1) + timedelta(seconds=s) for s in (100, 0, 5)]
    frame = pl.DataFrame({"when": times, "url": "A", "ttl": 10})
    results = hitmiss.replay(frame, "lru", 1, map={"time": "when", "key": "url"})
    assert results.select("requests", "hits").row(0) == (3, 1)


def test_a_trace_as_a_frame_replays_as_its_file(tmp_path: Path) -> None:
    # This system places objects and clients by id, so the ids must survive.
    path, system = tmp_path / "trace.parquet", "network:wan=5:man=5:servers=3"
    hitmiss.generate("network:requests=2000", path)
    frame = hitmiss.generate("network", requests=2000)
    results = hitmiss.replay({"file": path, "frame": frame}, "lru", "1%", system=system)
    assert results["trace"].to_list() == ["file", "frame"]
    assert_frame_equal(results[0].drop("trace"), results[1].drop("trace"))


def test_a_fault_in_a_trace_frame_names_the_frame() -> None:
    frame = pl.DataFrame({"time_us": [0, 1], "object": [0, None], "size": 1})
    with pytest.raises(ValueError, match=r"^frame, row 2: `object` is null"):
        hitmiss.replay(frame)


def test_frames_of_separate_calls_are_told_apart() -> None:
    frames = [keys("ABCABC"), keys("ABCAB"), keys("ABCABC")]
    results = [hitmiss.replay(frame, "lru,belady", 2) for frame in frames]
    assert results[0]["trace"][0] == results[2]["trace"][0] != results[1]["trace"][0]
    assert hitmiss.compare(results[:2])["n"].item() == 2


def test_merge_joins_files_by_time(tmp_path: Path) -> None:
    (tmp_path / "a.csv").write_text("time,key\n1,A\n3,A\n")
    (tmp_path / "b.csv").write_text("time,key\n2,B\n")
    logs = sorted(tmp_path.glob("*.csv"))
    assert hitmiss.replay(logs, "lru", 1)["hits"].to_list() == [1, 0]
    assert hitmiss.replay(logs, "lru", 1, merge=True).select("requests", "hits").row(0) == (3, 0)


@pytest.mark.parametrize("columns", [["key"], ["time_us", "object", "size"]])
def test_a_stream_that_breaks_is_not_taken_for_a_short_one(columns: list[str]) -> None:
    batch = pa.record_batch({name: [1, 1] for name in columns})

    def batches() -> Iterator[Any]:
        yield batch
        raise OSError("the disk went away")

    with pytest.raises(ValueError, match="the disk went away"):
        hitmiss.replay(pa.RecordBatchReader.from_batches(batch.schema, batches()))
