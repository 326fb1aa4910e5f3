"""Prints the tables of docs/checks.md: real against predicted, and the models' speed."""

import argparse
import tempfile
from pathlib import Path

from harness import RELEASE, fastest, generate, header, row

from .cases import CASES, SHORT, Case, predict

SYSTEMS = ["nginx", "varnish", "redis:maxmemory-policy=allkeys-lru", "memcached"]
SPEED_REQUESTS = 20_000_000


def compare(case: Case, hitmiss: Path, folder: Path) -> list[float]:
    """Prints a row for each limit, and returns the errors in points."""
    runs = [case.measure(limit, folder / f"{case.name}-{limit}") for limit in case.limits_mib]
    errors = []
    for limit, run, other in zip(case.limits_mib, runs, reversed(runs), strict=True):
        logged, own = predict(hitmiss, run.log, run.config)
        real, crossed = run.hits / run.requests, predict(hitmiss, other.log, run.config)[1]
        gaps = [100 * (own - real), 100 * (crossed - real)]
        lost = f" ({logged:,} logged)" if logged != run.requests else ""
        about = [case.name, f"{limit} MiB", f"{run.requests:,}{lost}"]
        row(*about, f"{real:.2%}", f"{own:.2%}", *(f"{gap:+.2f}" for gap in gaps))
        errors += gaps
    return errors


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
        header("case", "limit", "requests", "real", "predicted", "error", "from the other log")
    errors = []
    for case in cases:
        if missing := case.missing_programs():
            print(f"Skipped {case.name}: install {', '.join(missing)}")
            continue
        with tempfile.TemporaryDirectory(prefix="hitmiss-") as folder:
            errors += compare(case, args.hitmiss.resolve(), args.keep or Path(folder))
    if errors:
        print(f"\nThe largest error is {max(errors, key=abs):+.2f} points.")
    if times_models:
        speed(args.hitmiss)


if __name__ == "__main__":
    main()
