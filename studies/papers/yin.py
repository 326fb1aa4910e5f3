"""Yin, Cao and Cai (2003): the target-driven policy, under invalidation reports."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from evidence import Measure, Results, gain, near_zero, positive, together
from readings import Claim, Judgement, Questions, judge

RIVALS = ["LRU", "LRU-MIN"]
METRICS = {"delay": "query_delay_s", "traffic": "downlink_bytes_per_query"}
PLACEMENTS = ["same", "shuffled", "reversed"]
EXPERIMENTS = {"size": ["size", "size-rising"], "skew": ["skew", "skew-rising"]}

QUESTIONS: Questions = {
    "placement": {ranks: pl.col("update_ranks") == ranks for ranks in PLACEMENTS},
    "K": {f"K={k}": pl.col("k") == k for k in (2, 3)},
}


def runs_of(policy: str, goal: str) -> dict[str, object]:
    if policy in RIVALS:
        return {"policy_name": policy.lower()}
    return {"goal": goal, "estimator": "window" if policy == "OPT" else "oracle"}


@dataclass(frozen=True)
class Goal:
    """The runs that aim at the delay or at the traffic, measured by it."""

    results: Results
    name: str

    def get(self, policy: str, sweep: str, **where: object) -> Measure:
        if self.name == "traffic":
            where["sizes"] = "uniform"
        by = [k for k in ("sizes", "alpha", "percent") if isinstance(where.get(k, []), list)]
        runs = self.results.where(experiment=EXPERIMENTS.get(sweep, sweep), **where)
        return runs.measure(METRICS[self.name], by, **runs_of(policy, self.name))

    def cut(self, policy: str, rival: str, sweep: str, **where: object) -> Measure:
        return self.get(policy, sweep, **where).saving_on(self.get(rival, sweep, **where))


def filled_sizes(results: Results) -> list[float]:
    """The paper measures full caches only: here, the sizes at which LRU evicts on every seed."""
    runs = results.where(experiment="size", policy_name="lru").frame
    sizes = runs.group_by("percent").agg(pl.col("evictions").min()).sort("percent")
    return sizes.filter(pl.col("evictions") > 0)["percent"].to_list() or [sizes["percent"][0]]


def delay_claims(delay: Goal) -> Iterator[Claim]:
    for policy in ("OPT", "OPT (IDL)"):
        findings = {
            rival: positive(together(*(delay.cut(policy, rival, s) for s in EXPERIMENTS)), "%")
            for rival in RIVALS
        }
        yield Claim("Figs. 2, 3", f"{policy} always has less delay", "", findings)
    for policy, rival, percent, figure in [
        ("OPT (IDL)", "LRU", 10, 0.28),
        ("OPT (IDL)", "LRU", 30, 0.33),
        ("OPT", "LRU", 10, 0.21),
        ("OPT", "LRU-MIN", 10, 0.17),
    ]:
        found = gain(delay.cut(policy, rival, "size", sizes="uniform", percent=percent), figure)
        yield Claim(
            "Fig. 2b", f"{policy} cuts {rival}'s delay at {percent}%", f"{figure:.0%}", found
        )
    for source, sizes, rival, figure in [
        ("Fig. 3a", "rising", "LRU", 0.22),
        ("Fig. 3a", "rising", "LRU-MIN", 0.11),
        ("Fig. 3b", "uniform", "LRU", 0.18),
        ("Fig. 3b", "uniform", "LRU-MIN", 0.12),
    ]:
        found = gain(delay.cut("OPT", rival, "skew", sizes=sizes), figure)
        yield Claim(source, f"OPT cuts {rival}'s delay, over skews", f"{figure:.0%}", found)

    def rising_saves(sweep: str, **where: object) -> Measure:
        rising, uniform = (delay.get("OPT", sweep, sizes=s, **where) for s in ("rising", "uniform"))
        return rising.saving_on(uniform)

    yield Claim(
        "Fig. 2",
        "OPT always has less delay with rising sizes than with random ones",
        "",
        positive(rising_saves("size"), "%"),
    )
    yield Claim(
        "Fig. 3", "The two delays at Zipf 0", "alike", near_zero(rising_saves("skew", alpha=0), "%")
    )
    rising, uniform = (
        delay.cut("OPT", "LRU", "size", sizes=sizes, percent=10) for sizes in ("rising", "uniform")
    )
    yield Claim(
        "Fig. 2", "OPT gains more on LRU with rising sizes, at 10%", "", positive(rising - uniform)
    )


def traffic_claims(traffic: Goal) -> Iterator[Claim]:
    filled = filled_sizes(traffic.results)
    for policy, figure in [("OPT", 0.21), ("OPT (IDL)", 0.26)]:
        always = {rival: positive(traffic.cut(policy, rival, "size"), "%") for rival in RIVALS}
        yield Claim("Fig. 4", f"{policy} always has less traffic", "", always)
        means = {
            rival: gain(traffic.cut(policy, rival, "size", percent=filled).averaged(), figure, True)
            for rival in RIVALS
        }
        yield Claim("Fig. 4", f"{policy} cuts traffic, over sizes", f"over {figure:.0%}", means)
    for policy, figure in [("OPT", 0.21), ("OPT (IDL)", 0.27)]:
        found = gain(traffic.cut(policy, "LRU", "skew", alpha=1), figure)
        yield Claim("Fig. 5", f"{policy} cuts LRU's traffic at Zipf 1", f"{figure:.0%}", found)
    yield Claim(
        "Fig. 5",
        "LRU has less traffic than LRU-MIN at Zipf 1",
        "",
        positive(traffic.cut("LRU", "LRU-MIN", "skew", alpha=1), "%"),
    )
    flat = (traffic.cut(p, "LRU", "skew", alpha=0) for p in ("LRU-MIN", "OPT", "OPT (IDL)"))
    yield Claim("Fig. 5", "The four's traffic at Zipf 0", "alike", near_zero(together(*flat), "%"))


def claims(results: Results) -> Iterator[Claim]:
    yield from delay_claims(Goal(results, "delay"))
    yield from traffic_claims(Goal(results, "traffic"))
    cuts = {
        f"m={m}": gain(Goal(results, "delay").cut("OPT", "LRU", "reports", reports=m), 0.21)
        for m in (2, 20)
    }
    yield Claim("", "OPT cuts LRU's delay at 10%, with m reports an interval", "21%", cuts)


def judgements(results: Results) -> list[Judgement]:
    return judge(results, QUESTIONS, claims)
