"""Prints the tables of docs/checks.md: real against predicted, and the models' speed."""

import argparse
import tempfile
from pathlib import Path

from harness import RELEASE, fastest, generate, header, row

from .cases import CASES, SHORT, Case, predict

SYSTEMS = ["nginx", "varnish", "redis:maxmemory-policy=allkeys-lru", "memcached"]
SPEED_REQUESTS = 20_000_000


def compare(case: Case, hitmiss: Path, folder: Path) -> list[float]:
    """Prints the case's row, and returns the errors in points."""
    runs = [case.measure(limit, folder / f"{case.name}-{limit}") for limit in case.limits_mib]
    real = [100 * run.hits / run.requests for run in runs]
    own, crossed = (
        [100 * predict(hitmiss, one.log, run.config) for one, run in zip(logged, runs, strict=True)]
        for logged in (runs, runs[::-1])
    )
    cells = [", ".join(f"{ratio:.2f}" for ratio in ratios) for ratios in (real, own, crossed)]
    row(case.name, ", ".join(map(str, case.limits_mib)), *cells)
    return [guess - truth for guess, truth in zip(own + crossed, real * 2, strict=True)]


def speed(hitmiss: Path) -> None:
    model = f"zipf:requests={SPEED_REQUESTS}:objects=2M:alpha=0.9:sizes=lognormal"
    trace = generate("servers", model)
    header("system", "M requests a second", "peak MiB", "with s3fifo")
    for system in SYSTEMS:
        line = [hitmiss, "replay", trace, "--system", system, "-c", "10%", "--threads", 1]
        native, guest = fastest(line), fastest([*line, "-p", "s3fifo"])
        rates = [f"{SPEED_REQUESTS / run.seconds / 1e6:.1f}" for run in (native, guest)]
        row(system, rates[0], f"{native.peak_mib:.0f}", rates[1])


def main() -> None:
    parser = argparse.ArgumentParser(prog="just bench-servers", description=__doc__)
    parser.add_argument("parts", nargs="*", help="starts of case names, or speed; by default all")
    parser.add_argument("--short", action="store_true", help="the cases of the tests instead")
    parser.add_argument("--keep", type=Path, help="keep the runs here, and reuse those that are")
    parser.add_argument("--hitmiss", type=Path, default=RELEASE / "hitmiss")
    args = parser.parse_args()
    starts = tuple(args.parts) or ("",)
    cases = [case for case in (SHORT if args.short else CASES) if case.name.startswith(starts)]
    times_models = "speed" in args.parts or not (args.parts or args.short)
    if not cases and not times_models:
        parser.error(f"no case is named so; there are {', '.join(case.name for case in CASES)}")
    if cases:
        header("case", "MiB", "real", "predicted", "from the other log")
    worst = {}
    for case in cases:
        if missing := case.missing_programs():
            print(f"Skipped {case.name}: install {', '.join(missing)}")
            continue
        with tempfile.TemporaryDirectory(prefix="hitmiss-") as folder:
            errors = compare(case, args.hitmiss.resolve(), args.keep or Path(folder))
        worst[case.name] = max(errors, key=abs)
    largest = sorted(worst.items(), key=lambda pair: -abs(pair[1]))[:3]
    if largest:
        print("\nLargest errors:", ", ".join(f"{name} {error:+.2f}" for name, error in largest))
    if times_models:
        speed(args.hitmiss)


if __name__ == "__main__":
    main()
