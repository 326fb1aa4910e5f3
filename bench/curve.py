"""Times `hitmiss curve` beside replays, and measures the error of `--sample`.

Usage: curve.py [TRACE...], to measure the error on more traces.
"""

import sys
from pathlib import Path
from statistics import mean

from harness import generate, header, hitmiss, row

MODEL = "zipf:requests=10M:objects=1M:alpha=0.9:sizes=lognormal"
SIZES = "1%,2%,5%,10%,20%,50%"
POLICIES = "lru,s3fifo"
SEEDS = range(5)


def speed(trace: Path) -> None:
    header("command", "seconds", "peak MiB")
    for words in [
        f"replay -p lru -c {SIZES}",
        f"curve -c {SIZES}",
        "curve --unit bytes --points 1000",
        f"curve -p {POLICIES} -c {SIZES}",
        f"curve -p {POLICIES} -c {SIZES} --sample 1%",
        "profile",
    ]:
        run = hitmiss(*words.split(), trace)
        row(f"`{words}`", f"{run.seconds:.2f}", f"{run.peak_mib:.0f}")


def errors(trace: Path) -> None:
    call = ["curve", trace, "-p", POLICIES, "-c", SIZES, "--json"]
    exact = hitmiss(*call).rows()
    objects = hitmiss("profile", trace, "--json").rows()[0]["objects"]
    for share in ["10%", "1%"]:
        samples = [hitmiss(*call, "--sample", share, "--seed", seed).rows() for seed in SEEDS]
        cells = []
        for metric in ["hit_ratio", "byte_hit_ratio"]:
            pairs = [pair for sample in samples for pair in zip(sample, exact, strict=True)]
            points = [100 * abs(estimate[metric] - true[metric]) for estimate, true in pairs]
            cells.append(f"{mean(points):.2f} / {max(points):.2f}")
        row(trace.name, f"{objects:,}", share, *cells)


def main() -> None:
    trace = generate("large", MODEL)
    speed(trace)
    header("trace", "objects", "sample", "hit ratio", "byte hit ratio")
    for path in [trace, *map(Path, sys.argv[1:])]:
        errors(path)


if __name__ == "__main__":
    main()
