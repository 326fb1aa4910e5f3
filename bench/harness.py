"""Runs and times whole processes for the benchmarks."""

import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
WORK = RELEASE.parent / "bench"


@dataclass(frozen=True)
class Timed:
    seconds: float
    peak_mib: float
    output: str

    def rows(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.output.splitlines() if line.startswith("{")]


class ProcessFailedError(Exception):
    pass


def timed(command: Sequence[object], limit: float = 3600) -> Timed:
    """Raises TimeoutError if the command takes more than `limit` seconds."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=errors)
        deadline = threading.Timer(limit, process.kill)
        deadline.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        deadline.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if seconds >= limit:
            raise TimeoutError(" ".join(words))
        if process.returncode != 0:
            raise ProcessFailedError(f"{' '.join(words)}: {process.returncode}\n{errors.read()}")
        return Timed(seconds, usage.ru_maxrss / 1024, output.read())


def hitmiss(*words: object) -> Timed:
    return timed([RELEASE / "hitmiss", *words])


def repeats(seconds: float) -> int:
    """How often either tool runs a case of this length; the fastest run counts."""
    return 3 if seconds < 0.5 else 2 if seconds < 1.5 else 1


def fastest(command: Sequence[object]) -> Timed:
    runs = [timed(command)]
    runs += [timed(command) for _ in range(repeats(runs[0].seconds) - 1)]
    return min(runs, key=lambda run: run.seconds)


def replay(trace: Path, policies: str, capacities: object, *flags: object) -> Timed:
    words = ["replay", trace, "-p", policies, "-c", capacities, "--json", *flags]
    return fastest([RELEASE / "hitmiss", *words])


def generate(name: str, model: str) -> Path:
    WORK.mkdir(parents=True, exist_ok=True)
    path = WORK / f"{name}.parquet"
    hitmiss("generate", model, "-o", path, "--seed", 1)
    return path


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    """Tables are Markdown, as docs/performance.md has them."""
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
