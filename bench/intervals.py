"""Measures how often the interval from one trace holds the truth, and how often it finds a lead.

Each kind of traffic is drawn many times over one catalogue. `compare --by-trace` gives an interval
for each trace, and the truth is the mean over all of them.
"""

import argparse
import bisect
import itertools
import random
import tempfile
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Any

from harness import header, hitmiss, row

OBJECTS = 5000
HOURS = 72
CAPACITIES = "500KB,5MB"  # about 2% and 20% of the catalogue
POLICIES = "fifo,s3fifo,gdsf,arc,sieve,wtinylfu,lfu"
# A policy's lead over a cache that admits nothing is its own hit ratio.
NO_CACHE = "lru:admit=size:admit-below=1"
# About those of `-p all` at three sizes. Holm's correction multiplies p by this at most.
TABLE_ROWS = 100

Request = tuple[float, int]  # the hour and the object
CATALOGUE = random.Random(0)
SIZES = [1 + round(CATALOGUE.lognormvariate(8, 1)) for _ in range(4 * OBJECTS)]
POPULARITY = list(itertools.accumulate(rank**-0.9 for rank in range(1, OBJECTS + 1)))


def zipf(rng: random.Random, requests: int) -> list[Request]:
    objects = rng.choices(range(OBJECTS), cum_weights=POPULARITY, k=requests)
    return [(HOURS * place / requests, chosen) for place, chosen in enumerate(objects)]


def crawled(rng: random.Random, requests: list[Request], hours: list[float]) -> list[Request]:
    """In an hour, a crawl reads 2.5% to 7.5% as much as all visitors do in the whole trace."""
    crawls: list[Request] = []
    for hour in hours:
        pages, first = round(len(requests) * rng.uniform(0.025, 0.075)), rng.randrange(len(SIZES))
        crawls += [(hour + page / pages, (first + page) % len(SIZES)) for page in range(pages)]
    return sorted(requests + crawls)


def nightly_crawls(rng: random.Random, requests: int) -> list[Request]:
    return crawled(rng, zipf(rng, requests), [3, 27, 51])


def random_crawls(rng: random.Random, requests: int) -> list[Request]:
    """Five on average, at any time."""
    hours = list(itertools.accumulate(rng.expovariate(5 / HOURS) for _ in range(50)))
    return crawled(rng, zipf(rng, requests), hours[: bisect.bisect(hours, HOURS - 1)])


def fading_news(rng: random.Random, requests: int) -> list[Request]:
    """Three reads in ten are of news, of which there are twelve items an hour."""
    return [
        (hour, OBJECTS + int(12 * hour + rng.expovariate(1 / 30)) if rng.random() < 0.3 else chosen)
        for hour, chosen in zipf(rng, requests)
    ]


Traffic = Callable[[random.Random, int], list[Request]]
TRAFFIC: dict[str, Traffic] = {
    traffic.__name__: traffic for traffic in [zipf, nightly_crawls, random_crawls, fading_news]
}


@dataclass(frozen=True)
class Score:
    """Means over the cache sizes; shares are in percent."""

    coverage: float
    power: float
    width: float  # over that of an interval which knew the spread between traces

    @staticmethod
    def of(by_size: list[list[dict[str, Any]]]) -> "Score":
        covered, found, widths = [], [], []
        for rows in by_size:
            leads = [row["mean_diff"] for row in rows]
            truth = fmean(leads)
            covered += [row["ci_low"] <= truth <= row["ci_high"] for row in rows]
            found += [
                TABLE_ROWS * row["p_t"] < 0.05 and row["mean_diff"] * truth > 0 for row in rows
            ]
            width = median(row["ci_high"] - row["ci_low"] for row in rows)
            widths.append(width / (2 * 1.96 * stdev(leads)))
        return Score(100 * fmean(covered), 100 * fmean(found), fmean(widths))


def scores(results: Path, baseline: str, metric: str) -> dict[str, Score]:
    flags = ["--by-trace", "--json", "--baseline", baseline, "--metric", metric]
    rows: dict[str, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for found in hitmiss("compare", results, *flags).rows():
        if "admit-below=1:" not in found["policy"] + ":":
            rows[found["policy_name"]][found["capacity_spec"]].append(found)
    return {policy: Score.of(list(by_size.values())) for policy, by_size in rows.items()}


def replayed(traffic: Traffic, args: argparse.Namespace, folder: Path) -> Path:
    logs = [folder / f"{seed}.csv" for seed in range(args.traces)]
    for seed, log in enumerate(logs):
        requests = traffic(random.Random(seed), args.requests)
        lines = (f"{int(3600 * hour)},{key},{SIZES[key]}\n" for hour, key in requests)
        log.write_text("time,key,size\n" + "".join(lines))
    results = folder / "results.parquet"
    policies = f"lru,{NO_CACHE},{args.policies}"
    flags = ["--warmup", "10%", "--window", args.window, "-o", results]
    hitmiss("replay", *logs, "-p", policies, "-c", CAPACITIES, *flags)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traffic", default=",".join(TRAFFIC))
    parser.add_argument("--traces", type=int, default=400)
    parser.add_argument("--requests", type=int, default=60_000)
    parser.add_argument("--policies", default=POLICIES)
    parser.add_argument("--window", default="1h")
    parser.add_argument("--metric", default="hit_ratio")
    args = parser.parse_args()

    columns: dict[str, dict[str, Score]] = {}
    for name in args.traffic.split(","):
        with tempfile.TemporaryDirectory() as folder:
            results = replayed(TRAFFIC[name], args, Path(folder))
            own = {"lru alone": scores(results, NO_CACHE, args.metric)["lru"]}
            columns[name.replace("_", " ")] = scores(results, "lru", args.metric) | own
    print("coverage / power after Holm's correction / width over the ideal")
    header("minus lru", *columns)
    for policy in next(iter(columns.values())):
        cells = (column[policy] for column in columns.values())
        row(policy, *(f"{s.coverage:.1f}% / {s.power:.0f}% / {s.width:.1f}" for s in cells))


if __name__ == "__main__":
    main()
