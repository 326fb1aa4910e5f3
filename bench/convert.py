"""Times `hitmiss convert` beside polars, and measures its peak memory as the rows grow.

Needs polars and numpy. Inputs are generated from a fixed seed in a temporary folder (1.5 GB).
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

# A child process starts with its parent's peak memory, so only children import polars and numpy.
if TYPE_CHECKING:
    import polars as pl

START_S = 1_700_000_000
ROWS_PER_S = 1_000
CHUNK_ROWS = 1_000_000
AGENT = (
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) "
    "Chrome/120.0.0.0 Safari/537.36"
)
OWN_LAYOUT = (
    '[{}] {} {} www.example.com "GET {} HTTP/1.1" 200 {} "https://example.com/" '
    f'"{AGENT}" rt=0.012 upstream="10.2.0.1:8080"'
)


def requests(rows: int, keys: int, shuffled: bool) -> "Iterator[pl.DataFrame]":
    """Zipf 0.9 requests for `keys` objects with lognormal sizes, a chunk at a time."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(1)
    shares = np.cumsum(np.arange(1, keys + 1) ** -0.9)
    names = rng.permutation(keys)
    sizes = rng.lognormal(np.log(4096), 1, keys).astype(np.int64) + 1
    for first in range(0, rows, CHUNK_ROWS):
        count = min(CHUNK_ROWS, rows - first)
        ranks = np.searchsorted(shares, rng.random(count) * shares[-1])
        positions = rng.integers(0, rows, count) if shuffled else np.arange(first, first + count)
        yield pl.DataFrame(
            {
                "time": START_S + positions // ROWS_PER_S,
                "key": names[ranks],
                "size": sizes[ranks],
                "client": rng.integers(0, 50_000, count),
                "delay": rng.integers(0, 2, count),
            }
        )


def write_input(kind: str, rows: int, keys: int) -> None:
    """Writes one of the benchmark's inputs to standard output."""
    import polars as pl

    url = pl.format("/assets/images/{}.jpg", "key")
    # Servers log a request when it ends, so their times are a little out of order.
    logged = pl.from_epoch(pl.col("time") - pl.col("delay")).dt.strftime("%d/%b/%Y:%H:%M:%S +0000")
    address = pl.format("10.1.{}.{}", pl.col("client") // 250, pl.col("client") % 250)
    template = f'{{}} - - [{{}}] "GET {{}} HTTP/1.1" 200 {{}} "https://example.com/" "{AGENT}"'
    for index, chunk in enumerate(requests(rows, keys, shuffled=kind == "shuffled")):
        if kind == "combined":
            lines = chunk.select(pl.format(template, address, logged, url, "size"))
            lines.write_csv(sys.stdout.buffer, include_header=False, quote_style="never")
        elif kind == "layout":
            cache = pl.when(pl.col("size") % 3 == 0).then(pl.lit("MISS")).otherwise(pl.lit("HIT"))
            line = pl.format(OWN_LAYOUT, logged, cache, address, url, "size")
            chunk.select(line).write_csv(
                sys.stdout.buffer, include_header=False, quote_style="never"
            )
        else:
            table = chunk.select("time", url.alias("key") if kind != "numbers" else "key", "size")
            table.write_csv(sys.stdout.buffer, include_header=index == 0)


def polars_convert(numbering: str, source: str, target: str) -> None:
    """The baseline: read, number the keys densely, write. Its time leaves out Python's start."""
    import polars as pl

    start = time.perf_counter()
    if numbering == "rank":
        table, ids = pl.read_csv(source), pl.col("key").rank("dense") - 1
    else:
        table = pl.read_csv(source, schema_overrides={"key": pl.Categorical})
        ids = pl.col("key").to_physical()
    trace = table.select(time_us=pl.col("time") * 1_000_000, object=ids, size="size")
    trace.write_parquet(target, compression="zstd")
    seconds = time.perf_counter() - start
    totals = {"requests": trace.height, "objects": trace["object"].n_unique()}
    print(json.dumps({"seconds": seconds, "totals": totals}))


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    peak_mib: float
    requests: int
    objects: int


def measure(command: list[str], stdin: IO[bytes] | None = None) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    report: dict[str, Any] = json.loads(output)
    return Run(
        seconds=report.get("seconds", seconds),
        cpu_seconds=usage.ru_utime + usage.ru_stime,
        peak_mib=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        requests=report["totals"]["requests"],
        objects=report["totals"]["objects"],
    )


def myself(*arguments: object) -> list[str]:
    return [sys.executable, __file__, *map(str, arguments)]


def show(case: str, tool: str, run: Run, remark: str = "") -> None:
    rate = run.requests / run.seconds / 1e6
    print(
        f"{case:<26}{tool:<9}{run.seconds:>7.2f}{run.cpu_seconds:>7.2f}{rate:>10.2f}"
        f"{run.peak_mib:>10.0f}  {remark}".rstrip(),
        flush=True,
    )


def speed(convert: list[str], folder: Path, rows: int, keys: int, repeats: int) -> None:
    def fastest(command: list[str]) -> Run:
        return min((measure(command) for _ in range(repeats)), key=lambda run: run.seconds)

    print(f"Speed: best of {repeats}, {keys:,} keys, {os.cpu_count()} cores")
    print(f"{'':<35}{'wall s':>7}{'CPU s':>7}{'M rows/s':>10}{'peak MiB':>10}")
    source = folder / "input"
    for kind, label, count in [
        ("urls", "CSV, URL keys", rows),
        ("numbers", "CSV, number keys", rows),
        ("combined", "combined log", rows // 2),
        ("layout", "log in own layout", rows // 2),
    ]:
        with source.open("wb") as file:
            subprocess.run(myself("--write", kind, count, keys), stdout=file, check=True)
            os.fsync(file.fileno())
        case = f"{label}, {count / 1e6:g}M"
        ours = fastest([*convert, str(source)])
        if ours.requests != count:
            sys.exit(f"{case}: hitmiss kept {ours.requests} rows")
        if kind in ("combined", "layout"):
            show(case, "hitmiss", ours)
            continue
        # polars gets the quicker of two ways to number the keys; ranking text is far slower.
        ways = ["categories", "rank"] if kind == "numbers" else ["categories"]
        tries = (fastest(myself("--polars", way, source, folder / "polars")) for way in ways)
        theirs = min(tries, key=lambda run: run.seconds)
        if (ours.requests, ours.objects) != (theirs.requests, theirs.objects):
            sys.exit(f"{case}: the counts differ: {ours} and {theirs}")
        show(case, "polars", theirs)
        show(case, "hitmiss", ours, f"{theirs.seconds / ours.seconds:.2f}x polars")
    source.unlink()


def memory(convert: list[str], rows: int, keys: int) -> None:
    print(f"\nPeak memory: CSV from a pipe, at most {keys:,} keys")
    print(f"{'rows':>12}  {'order':<10}{'keys seen':>10}{'peak MiB':>10}")
    for count in [rows, 10 * rows]:
        for kind, order in [("urls", "in order"), ("shuffled", "shuffled")]:
            with subprocess.Popen(
                myself("--write", kind, count, keys), stdout=subprocess.PIPE
            ) as w:
                run = measure([*convert, "-"], stdin=w.stdout)
            if run.requests != count:
                sys.exit(f"{order}: hitmiss kept {run.requests} of {count} rows")
            print(f"{count:>12,}  {order:<10}{run.objects:>10,}{run.peak_mib:>10.0f}", flush=True)


def main() -> None:
    release = Path(__file__).resolve().parent.parent / "target/release/hitmiss"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hitmiss", default=str(release), help="the binary to measure")
    parser.add_argument("--quick", action="store_true", help="a tenth of the rows and keys, once")
    parser.add_argument("--only", choices=["speed", "memory"])
    parser.add_argument("--write", nargs=3, help=argparse.SUPPRESS)
    parser.add_argument("--polars", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.write:
        return write_input(args.write[0], int(args.write[1]), int(args.write[2]))
    if args.polars:
        return polars_convert(*args.polars)

    rows, keys, repeats = (1_000_000, 100_000, 1) if args.quick else (10_000_000, 1_000_000, 3)
    with tempfile.TemporaryDirectory() as folder:
        convert = [args.hitmiss, "convert", "--json", "-o", f"{folder}/trace.parquet"]
        if args.only != "memory":
            speed(convert, Path(folder), rows, keys, repeats)
        if args.only != "speed":
            memory(convert, rows, keys)


if __name__ == "__main__":
    main()
