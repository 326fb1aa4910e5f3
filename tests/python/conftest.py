import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import polars as pl
import pytest

import hitmiss

ROOT = Path(__file__).parents[2]

Command = Callable[..., list[dict[str, Any]]]


@pytest.fixture(scope="session", autouse=True)
def _children_import_this_package() -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        folders = [Path(hitmiss.__file__).parents[1], ROOT / "crates/python/examples"]
        patch.setenv("PYTHONPATH", os.pathsep.join(map(str, folders)))
        yield


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard() -> None:
    # A shell starts a background job with SIGINT ignored, and children would inherit that.
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def zipf(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A small trace with sizes, writes, clients and expiry."""
    path = tmp_path_factory.mktemp("traces") / "zipf.parquet"
    model = "zipf:requests=4000:objects=300:sizes=lognormal:writes=0.05:clients=5:rate=10:ttl=90s"
    hitmiss.generate(model, path)
    return path


@pytest.fixture
def command() -> Command:
    """Runs the command with --json, and returns its rows."""

    def run(*args: object) -> list[dict[str, Any]]:
        line = [sys.executable, "-m", "hitmiss", *map(str, args), "--json"]
        printed = subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True).stdout
        return [json.loads(row) for row in printed.splitlines()]

    return run


def keys(letters: str) -> pl.DataFrame:
    return pl.DataFrame({"key": list(letters)})
