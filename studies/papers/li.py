"""Li, Nanya, Shen, Chin and Zhang: evicting sets of renditions."""

import math
from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from evidence import Finding, Measure, Results, between, gain, positive, together
from readings import Claim, Judgement, Questions, judge

POLICIES: dict[str, dict[str, object]] = {
    "LRU": {"policy_name": "lru"},
    "LNC-R": {"policy_name": "lnc-r"},
    "AE": {"policy_name": "ae"},
    "MOR": {"policy_name": "mor", "objective": "per-byte"},
    "MOR, total": {"policy_name": "mor", "objective": "total"},
}
RIVALS = ["LRU", "LNC-R", "AE"]
GAINS = {"cache-size": [0.232, 0.187, 0.164], "skew": [0.287, 0.233, 0.196]}
SAVING, LATENCY, PER_BYTE = "delay_saving_ratio", "mean_latency_s", "latency_per_byte_s"

_by_average = pl.col("system").str.contains("delay-size=any")
CHECK_QUESTIONS: Questions = {
    "delays": {"by size": ~_by_average, "by average": _by_average},
    "history": {"kept": pl.col("history") == "all", "dropped": pl.col("history") == "resident"},
}
QUESTIONS: Questions = {
    **CHECK_QUESTIONS,
    "media": {"half media": pl.col("media") == 0.5, "all media": pl.col("media") == 1.0},
}


def size_to_match(results: Results, rival: str) -> Measure:
    """The multiple of MOR's cache at which `rival` has its latency, at each size but the ends.

    Latency is taken as linear in log size between the nearest two sizes.
    """
    runs = results.where(experiment="cache-size")
    inner = pl.col("percent").is_between(pl.min("percent"), pl.max("percent"), closed="none")
    own, theirs = (runs.where(**POLICIES[name]).frame for name in ("MOR", rival))
    rows = []
    for seed, size, goal in own.filter(inner).select("seed", "percent", LATENCY).rows():
        steps = list(pairwise(sorted(theirs.filter(seed=seed).select("percent", LATENCY).rows())))
        (small, slow), (large, fast) = next((s for s in steps if s[1][1] <= goal), steps[-1])
        along = (slow - goal) / (slow - fast) if slow > fast else math.nan
        rows.append((str(size), seed, small * (large / small) ** min(along, 10) / size))
    return Measure(pl.DataFrame(rows, schema=["point", "seed", "value"], orient="row"))


def claims(results: Results) -> Iterator[Claim]:
    def get(policy: str, metric: str, **where: object) -> Measure:
        by = [key for key in ("experiment", "alpha", "percent") if key not in where]
        runs = results.where(experiment=list(GAINS), **POLICIES[policy])
        return runs.measure(metric, by, **where)

    def lead(policy: str, rival: str, metric: str, **where: object) -> Measure:
        own, theirs = (get(name, metric, **where) for name in (policy, rival))
        return own.saving_on(theirs) if metric == PER_BYTE else own.gain_over(theirs)

    def best(metric: str) -> dict[str, Finding]:
        return {rival: positive(lead("MOR", rival, metric), "%") for rival in RIVALS}

    for source, experiment, over in [
        ("Fig. 3", "cache-size", "sizes"),
        ("Fig. 7", "skew", "skews"),
    ]:
        for rival, figure in zip(RIVALS, GAINS[experiment], strict=True):
            found = gain(lead("MOR", rival, SAVING, experiment=experiment), figure)
            statement = f"MOR saves more delay than {rival}, over {over}"
            yield Claim(source, statement, f"{figure:.1%}", found)
    yield Claim("Figs. 3, 4, 7", "MOR always saves the most delay", "", best(SAVING))
    yield Claim("Figs. 5, 8", "MOR always has the least latency per byte", "", best(PER_BYTE))
    yield Claim("Figs. 6, 9", "MOR always has the most hits", "", best("hit_ratio"))
    yield Claim(
        "Fig. 4",
        "The cache that the others need for MOR's latency",
        "2 to 5 times",
        {rival: between(size_to_match(results, rival), 2, 5, "times") for rival in RIVALS},
    )

    def rise(experiment: str, key: str, metric: str) -> Measure:
        runs = results.where(experiment=experiment)
        steps = [
            runs.measure(metric, [], **POLICIES[name], **{key: high}).gain_over(
                runs.measure(metric, [], **POLICIES[name], **{key: low})
            )
            for low, high in pairwise(runs.frame[key].unique().sort())
            for name in [*RIVALS, "MOR"]
        ]
        return together(*steps)

    for source, statement, experiment, key, metric in [
        ("Fig. 4", "saves more delay with each larger cache", "cache-size", "percent", SAVING),
        ("Fig. 6", "has more hits with each larger cache", "cache-size", "percent", "hit_ratio"),
        ("Fig. 7", "saves more delay with each higher skew", "skew", "alpha", SAVING),
    ]:
        found = positive(rise(experiment, key, metric), "%")
        yield Claim(source, f"Every policy {statement}", "", found)


def own_checks(results: Results) -> Iterator[Claim]:
    """These are run with half of the objects media only."""
    results = results.where(media=0.5)

    def lead(policy: str, experiment: str, rival: str, metric: str = SAVING) -> Measure:
        own = results.where(experiment=experiment, **POLICIES[policy])
        sizes = own.frame["percent"].unique().to_list()
        beside = "cache-size" if experiment in ("total", "counts") else experiment
        theirs = results.where(experiment=beside, percent=sizes, **POLICIES[rival])
        return own.measure(metric, ["percent"]).gain_over(theirs.measure(metric, ["percent"]))

    for what, metric in [("saves more delay", SAVING), ("has more hits", "hit_ratio")]:
        leads = {
            rival: positive(lead("MOR, total", "total", rival, metric).averaged(), "%")
            for rival in [*RIVALS, "MOR"]
        }
        yield Claim("", f"MOR by total loss {what}, over sizes", "", leads)
    for experiment, statement in [
        ("light-tail", "MOR saves the most delay at 4%, with Pareto shape 2.5"),
        ("one-step", "So it does if any transcoding is one step"),
        ("counts", "So it does if it counts references"),
    ]:
        leads = {rival: positive(lead("MOR", experiment, rival), "%") for rival in RIVALS}
        yield Claim("", statement, "", leads)


def judgements(results: Results) -> list[Judgement]:
    return judge(results, QUESTIONS, claims) + judge(results, CHECK_QUESTIONS, own_checks)
