"""`3l-cache` and `lrb` beside libCacheSim's: misses and time. Exits 1 if ours miss a point more."""

import argparse
import sys
from pathlib import Path

from harness import ROOT, WORK, header, hitmiss, replay, row, timed

PEER_CLASS = {"3l-cache": "ThreeLCache", "lrb": "LRB"}
MOST_POINTS = 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", type=Path, help="reads alone, at fixed sizes; 500,000 or more")
    parser.add_argument("--capacities", default="1000obj,10000obj", help="default: %(default)s")
    args = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    parquet, binary = WORK / "learned.parquet", WORK / "learned.oracleGeneral"
    hitmiss("convert", args.trace, "-o", parquet)
    hitmiss("export", parquet, "--format", "oracle-general", "-o", binary)

    header("policy", "capacity", "misses", "peer's", "gap, points", "s", "peer's", "speed-up")
    gaps = []
    for policy, peer_class in PEER_CLASS.items():
        for capacity in args.capacities.split(","):
            ours = replay(parquet, policy, capacity, "--threads", 1)
            run = ours.rows()[0]
            case = [binary, run["capacity_unit"], 1, f"{peer_class}:{run['capacity']}"]
            theirs = timed([sys.executable, ROOT / "bench/peer.py", *case]).rows()[0]
            requests, seconds = run["requests"], theirs["seconds"]
            misses = requests - run["hits"], round(theirs["miss_ratios"][0] * requests)
            gaps.append(100 * (misses[0] - misses[1]) / requests)
            times = f"{ours.seconds:.2f}", f"{seconds:.2f}", f"{seconds / ours.seconds:.1f}x"
            row(f"`{policy}`", capacity, *misses, f"{gaps[-1]:+.2f}", *times)
    return 1 if max(gaps) > MOST_POINTS else 0


if __name__ == "__main__":
    sys.exit(main())
