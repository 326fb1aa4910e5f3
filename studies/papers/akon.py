"""Akon, Islam, Shen and Singh (2012): URP, under reactive and proactive access."""

from collections.abc import Callable, Iterator

import polars as pl

from evidence import Finding, Measure, Results, near_zero, positive
from readings import Claim, Judgement, Questions, judge

WITH_UPDATES = ["population", "cache-size", "update-skew", "clients"]
POINT = ["experiment", "trace", "capacity_spec"]
RIVALS = {"LFU": "perfect-lfu", "LRU": "lru"}
HITS, ANALYTIC, COST = "hit_ratio", "analytic_hit_ratio", "cost_per_access"

_rates_are_given = pl.col("experiment").is_in(["no-updates", "theorems"])
QUESTIONS: Questions = {
    "URP's rates": {
        "counted": _rates_are_given | (pl.col("estimator") == "count"),
        "known": _rates_are_given | (pl.col("estimator") == "oracle"),
    },
    "Figure 9's update exponent": {
        str(alpha): (pl.col("experiment") != "clients") | (pl.col("update_alpha") == alpha)
        for alpha in (0.06, 0.6)
    },
}


def higher(this: Measure, that: Measure) -> Finding:
    """Hit ratios here are a few percent, so leads are relative."""
    return positive(this.gain_over(that), "%")


def each_system(test: Callable[[str], Finding]) -> dict[str, Finding]:
    return {system.upper(): test(system) for system in ("rap", "pap")}


def claims(results: Results) -> Iterator[Claim]:
    def everywhere(policy: str, system: str, metric: str = HITS) -> Measure:
        where = {"experiment": WITH_UPDATES, "system_name": system}
        return results.measure(metric, POINT, policy_name=policy, **where)

    def at(experiment: str, system: str, policy: str = "urp", **where: object) -> Measure:
        where.update(experiment=experiment, system_name=system, policy_name=policy)
        return results.measure(HITS, [], **where)

    def settled(policy: str, metric: str) -> Measure:
        return results.measure(metric, experiment="theorems", policy_name=policy)

    yield Claim(
        "Figs. 5, 6, 8, 9",
        "URP always has more effective hits than LFU, and so costs less",
        "",
        each_system(lambda s: higher(everywhere("urp", s), everywhere("perfect-lfu", s))),
    )
    yield Claim(
        "sec. 5",
        "LFU always has more effective hits than LRU",
        "",
        each_system(lambda s: higher(everywhere("perfect-lfu", s), everywhere("lru", s))),
    )
    for source, what, metric in [
        ("Theorems 1, 2", "guaranteed hits (equation 10)", ANALYTIC),
        ("abstract", "effective hits under RAP", HITS),
    ]:
        leads = {n: higher(settled("urp", metric), settled(p, metric)) for n, p in RIVALS.items()}
        yield Claim(source, f"URP with known rates has the most {what}", "", leads)
    yield Claim(
        "sec. 5.9",
        "URP's hits under RAP are in general above equation 10",
        "",
        higher(everywhere("urp", "rap").averaged(), everywhere("urp", "rap", ANALYTIC).averaged()),
    )
    yield Claim(
        "Fig. 5",
        "An access costs more under RAP than under PAP",
        "",
        {
            name: higher(everywhere(policy, "rap", COST), everywhere(policy, "pap", COST))
            for name, policy in [("URP", "urp"), ("LFU", "perfect-lfu")]
        },
    )

    def fall(experiment: str, key: str, first: object, last: object) -> dict[str, Finding]:
        def hits(system: str, value: object) -> Measure:
            return at(experiment, system, "urp", **{key: value})

        return each_system(lambda s: positive(hits(s, last).saving_on(hits(s, first)), "%"))

    yield Claim(
        "Fig. 5", "Hits fall from 100 objects to 500", "", fall("population", "objects", 100, 500)
    )

    def urp_gain(system: str, objects: int) -> Measure:
        lfu = at("population", system, "perfect-lfu", objects=objects)
        return at("population", system, objects=objects).gain_over(lfu)

    yield Claim(
        "Fig. 5",
        "URP's relative gain over LFU grows from 100 objects to 500",
        "",
        each_system(lambda s: positive(urp_gain(s, 500) - urp_gain(s, 100))),
    )

    def sized(system: str, capacity: int, metric: str = HITS) -> Measure:
        where = {"experiment": "cache-size", "system_name": system, "capacity": capacity}
        return results.measure(metric, ["trace"], policy_name="urp", **where)

    yield Claim(
        "Fig. 6",
        "Hits rise from a cache of 20 objects to one of 100",
        "",
        each_system(lambda s: higher(sized(s, 100), sized(s, 20))),
    )
    yield Claim(
        "Fig. 6",
        "They rise more from 20 to 60 than from 60 to 100",
        "",
        each_system(
            lambda s: positive((sized(s, 60) - sized(s, 20)) - (sized(s, 100) - sized(s, 60)))
        ),
    )
    pap, rap = (sized(system, 20, COST) - sized(system, 100, COST) for system in ("pap", "rap"))
    yield Claim("Fig. 6", "The cost falls faster under PAP than under RAP", "", higher(pap, rap))

    def read_only(policy: str, by: list[str], **where: object) -> Measure:
        where.update(experiment="no-updates", system_name="rap", policy_name=policy)
        return results.measure(HITS, by, **where)

    yield Claim(
        "Fig. 7",
        "With no updates, the hits of URP and LFU",
        "equal",
        near_zero(read_only("urp", POINT) - read_only("perfect-lfu", POINT), margin=0),
    )
    yield Claim(
        "Fig. 7",
        "With no updates, LFU beats LRU",
        "",
        higher(read_only("perfect-lfu", POINT), read_only("lru", POINT)),
    )
    skewed, flat = (read_only("urp", ["capacity"], alpha=alpha) for alpha in (1.0, 0.2))
    yield Claim("Fig. 7", "Hits rise from Zipf 0.2 to 1", "", higher(skewed, flat))
    yield Claim(
        "Fig. 7",
        "There are more hits without updates",
        "",
        higher(read_only("urp", [], alpha=0.2, capacity=20), at("population", "rap", objects=500)),
    )
    yield Claim(
        "Fig. 8",
        "Hits fall as updates concentrate on the most read objects",
        "",
        fall("update-skew", "update_alpha", 0.2, 1.0),
    )
    same, shuffled = (at("update-ranks", "rap", update_ranks=r) for r in ("same", "shuffled"))
    yield Claim(
        "sec. 5.6",
        "Unrelated ranks for reads and updates give more hits",
        "",
        higher(shuffled, same),
    )
    yield Claim("Fig. 9", "Hits fall from 5 clients to 40", "", fall("clients", "clients", 5, 40))

    def cost_of_messages(system: str) -> Measure:
        runs = results.where(experiment=["messages", "messages-large-cache"], system_name=system)
        return runs.measure(COST, POINT, msg=300) - runs.measure(COST, POINT, msg=30)

    yield Claim(
        "Fig. 10",
        "The cost rises faster with message size under RAP than under PAP",
        "",
        higher(cost_of_messages("rap"), cost_of_messages("pap")),
    )
    yield Claim(
        "",
        "URP has more effective hits under PAP than under RAP",
        "",
        higher(everywhere("urp", "pap"), everywhere("urp", "rap")),
    )
    yield Claim(
        "",
        "Under RAP, URP with known rates finds more stale copies than valid ones",
        "",
        higher(settled("urp", "invalid_hits"), settled("urp", "hits")),
    )


def judgements(results: Results) -> list[Judgement]:
    return judge(results, QUESTIONS, claims)
