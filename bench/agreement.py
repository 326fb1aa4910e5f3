"""Replays real traces through hitmiss and libCacheSim, and prints the gaps in miss ratio.

    python bench/agreement.py FOLDER [--hitmiss BINARY] [--policies lru,arc] [--csv FILE]

Every file below FOLDER that hitmiss can read is exported to oracleGeneral, and both tools replay
that export. Needs `pip install libcachesim`. Exits with 1 if a policy that should match does not.
"""

import argparse
import csv
import multiprocessing
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import libcachesim

from harness import RELEASE, ProcessFailedError, header, row, timed

LEAST_REQUESTS = 5000
RECORD_BYTES = 24


@dataclass(frozen=True)
class Pair:
    """A hitmiss spec and the libCacheSim classes that stand for it."""

    spec: str
    policy: str
    exact: bool = False
    admission: str | None = None
    admission_options: tuple[float, ...] = ()


PAIRS = [
    Pair("fifo", "FIFO", exact=True),
    Pair("lru", "LRU", exact=True),
    Pair("random", "Random"),
    Pair("clock", "Clock", exact=True),
    Pair("sieve", "Sieve", exact=True),
    Pair("lfu", "LFU", exact=True),
    Pair("size", "Size", exact=True),
    Pair("slru", "SLRU"),
    Pair("2q", "TwoQ"),
    Pair("arc", "ARC"),
    Pair("arc:step=one", "ARC", exact=True),
    Pair("s3fifo", "S3FIFO"),
    Pair("clock2q-plus", "Clock2QPlus"),
    Pair("gdsf", "GDSF", exact=True),
    Pair("lfu-da", "LFUDA"),
    Pair("lru-k", "LRUK"),
    Pair("lru-k:ghost=0", "LRUK", exact=True),
    Pair("lirs", "LIRS"),
    Pair("clock-pro", "ClockPro"),
    Pair("wtinylfu", "WTinyLFU"),
    Pair("hyperbolic", "Hyperbolic"),
    Pair("lhd", "LHD"),
    Pair("lecar", "LeCaR"),
    Pair("cacheus", "Cacheus"),
    Pair("3l-cache", "ThreeLCache"),
    Pair("belady", "Belady", exact=True),
    Pair("belady-size", "BeladySize"),
    Pair("lru:admit=second-hit", "LRU", exact=True, admission="BloomFilterAdmissioner"),
    Pair(
        "lru:admit=size:admit-below=32KiB",
        "LRU",
        exact=True,
        admission="SizeAdmissioner",
        admission_options=(32768,),
    ),
    Pair("lru:admit=probabilistic", "LRU", admission="ProbAdmissioner"),
    Pair("lru:admit=adaptsize", "LRU", admission="AdaptSizeAdmissioner"),
]


@dataclass(frozen=True)
class Case:
    """One policy on one trace at one capacity."""

    policy: str
    trace: str
    capacity: str
    requests: int
    misses: int
    peer_misses: int | None
    peer_fault: str

    @property
    def gap(self) -> float:
        """Our miss ratio less the peer's, in points."""
        assert self.peer_misses is not None
        return 100 * (self.misses - self.peer_misses) / self.requests


def replay_in_peer(pair: Pair, trace: Path, capacity: int, answer: Connection) -> None:
    quiet = os.open(os.devnull, os.O_WRONLY)
    os.dup2(quiet, 1)
    os.dup2(quiet, 2)
    options: dict[str, Any] = {"hashpower": 16}
    if pair.admission:
        options["admissioner"] = getattr(libcachesim, pair.admission)(*pair.admission_options)
    cache = getattr(libcachesim, pair.policy)(capacity, **options)
    reader = libcachesim.TraceReader(str(trace), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    answer.send(cache.process_trace(reader)[0])


def peer_miss_ratio(pair: Pair, trace: Path, capacity: int, timeout: float) -> float | str:
    """The peer's miss ratio, or how it failed. It runs apart because it can hang or crash."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=replay_in_peer, args=(pair, trace, capacity, sender))
    process.start()
    sender.close()
    try:
        return float(receiver.recv()) if receiver.poll(timeout) else "timed out"
    except EOFError:
        return "crashed"
    finally:
        process.kill()
        process.join()


def exports(binary: str, folder: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """Each distinct trace below `folder` that is long enough, with its name."""
    seen: set[int] = set()
    export = scratch / "trace.oracleGeneral"
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        name = str(path.relative_to(folder))
        try:
            timed([binary, "export", path, "--format", "oracle-general", "-o", export])
        except ProcessFailedError:
            print(f"skipped {name}: `hitmiss export` refuses it", file=sys.stderr)
            continue
        digest = hash(export.read_bytes())
        if export.stat().st_size < LEAST_REQUESTS * RECORD_BYTES or digest in seen:
            print(f"skipped {name}: short, or a copy of another", file=sys.stderr)
            continue
        seen.add(digest)
        yield name, export


def measure(options: argparse.Namespace, pairs: list[Pair], name: str, trace: Path) -> list[Case]:
    print(f"replaying {name}", file=sys.stderr)
    specs = ",".join(pair.spec for pair in pairs)
    flags = ["--format", "oracle-general", "--size-change", "keep", "--json"]
    command = [options.hitmiss, "replay", trace, "-p", specs, "-c", options.capacities, *flags]
    rows = timed(command).rows()
    cases = []
    for index, run in enumerate(rows):
        pair, requests = pairs[index * len(pairs) // len(rows)], run["requests"]
        peer = peer_miss_ratio(pair, trace, run["capacity"], options.timeout)
        outcome = (None, peer) if isinstance(peer, str) else (round(peer * requests), "")
        misses = requests - run["hits"]
        cases.append(Case(pair.spec, name, run["capacity_spec"], requests, misses, *outcome))
    return cases


def print_gaps(pairs: list[Pair], cases: list[Case]) -> None:
    header("policy", "cases", "equal", "over 1", "mean gap", "lowest", "highest", "peer failed")
    for pair in pairs:
        own = [case for case in cases if case.policy == pair.spec]
        gaps = [case.gap for case in own if not case.peer_fault]
        counts = [len(gaps), gaps.count(0), sum(abs(gap) > 1 for gap in gaps)]
        spread = [f"{f(gaps):+.2f}" if gaps else "" for f in (statistics.fmean, min, max)]
        row(f"`{pair.spec}`", *counts, *spread, len(own) - len(gaps))
    print("\nGaps over one point (hitmiss less libCacheSim), and the peer's failures:")
    for case in sorted(cases, key=lambda case: case.policy):
        if case.peer_fault or abs(case.gap) > 1:
            outcome = case.peer_fault or f"{case.gap:+.2f}"
            print(f"  {case.policy:26} {case.capacity:>4} {outcome:>10}  {case.trace}")


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare miss ratios with libCacheSim's.")
    parser.add_argument("folder", type=Path, help="a folder of traces or logs")
    parser.add_argument("--hitmiss", default=str(RELEASE / "hitmiss"), help="the binary")
    parser.add_argument("--policies", help="some of the specs in the table, with commas")
    parser.add_argument("--capacities", default="2%,10%,30%", help="bytes or shares")
    parser.add_argument("--timeout", type=float, default=30, help="seconds for one peer case")
    parser.add_argument("--csv", type=Path, help="also write every case here")
    options = parser.parse_args()
    known = {pair.spec: pair for pair in PAIRS}
    specs = options.policies.split(",") if options.policies else list(known)
    if not known.keys() >= set(specs):
        parser.error(f"--policies takes {', '.join(known)}")
    if "obj" in options.capacities:
        parser.error("--capacities takes bytes or shares, not objects")
    pairs = [known[spec] for spec in specs]

    cases: list[Case] = []
    try:
        with tempfile.TemporaryDirectory() as scratch:
            for name, trace in exports(options.hitmiss, options.folder, Path(scratch)):
                cases += measure(options, pairs, name, trace)
    except FileNotFoundError as error:
        sys.exit(f"{error}; run `cargo build --release`, or give --hitmiss")
    except ProcessFailedError as error:
        sys.exit(str(error))
    if not cases:
        sys.exit(f"no trace of {LEAST_REQUESTS} requests or more below {options.folder}")
    print_gaps(pairs, cases)
    if options.csv:
        with options.csv.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(asdict(cases[0])))
            writer.writeheader()
            writer.writerows(map(asdict, cases))
    wrong = {c.policy for c in cases if known[c.policy].exact and not c.peer_fault and c.gap != 0}
    if wrong:
        print(f"should match exactly and do not: {', '.join(sorted(wrong))}", file=sys.stderr)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
