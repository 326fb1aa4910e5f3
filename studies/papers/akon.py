"""Akon, Islam, Shen and Singh (2012): URP, under reactive and proactive access."""

from collections.abc import Callable, Iterator

from evidence import Claim, Finding, Measure, Results, near_zero, positive

WITH_UPDATES = ["population", "cache-size", "update-skew", "clients"]
POINT = ["experiment", "trace", "capacity_spec"]
STALE = "URP keeps stale copies"
EDGE = "URP is close to LFU"
UNEQUAL = "RAP and PAP differ"


def each_system(test: Callable[[str], Finding]) -> dict[str, Finding]:
    return {system.upper(): test(system) for system in ("rap", "pap")}


def claims(results: Results) -> Iterator[Claim]:
    def get(policy: str, metric: str, by: list[str], **where: object) -> Measure:
        if policy == "urp":
            where.setdefault("estimator", "count")
        return results.measure(metric, by, policy_name=policy, **where)

    def everywhere(policy: str, system: str, metric: str = "hit_ratio") -> Measure:
        return get(policy, metric, POINT, experiment=WITH_UPDATES, system_name=system)

    def at(experiment: str, system: str, policy: str = "urp", **where: object) -> Measure:
        return get(policy, "hit_ratio", [], experiment=experiment, system_name=system, **where)

    def long_run(policy: str, metric: str) -> Measure:
        known = {"estimator": "oracle"} if policy == "urp" else {}
        return get(policy, metric, [], experiment="long-run", **known)

    yield Claim(
        "Figs. 5, 6, 8, 9",
        "URP has more effective hits than LFU, and so costs less, in all cases",
        "higher",
        each_system(lambda s: positive(everywhere("urp", s) - everywhere("perfect-lfu", s))),
        why=EDGE,
    )
    yield Claim(
        "sec. 5",
        "LFU has more effective hits than LRU, in all cases",
        "higher",
        each_system(lambda s: positive(everywhere("perfect-lfu", s) - everywhere("lru", s))),
        why=STALE,
    )
    analytic = "analytic_hit_ratio"
    yield Claim(
        "Theorems 1, 2",
        "URP with known rates has the highest guaranteed hit ratio (equation 10)",
        "highest",
        {
            name: positive(long_run("urp", analytic) - long_run(rival, analytic))
            for name, rival in [("LFU", "perfect-lfu"), ("LRU", "lru")]
        },
    )
    yield Claim(
        "abstract",
        "URP with known rates has the most effective hits under RAP",
        "optimal",
        {
            name: positive(long_run("urp", "hit_ratio") - long_run(rival, "hit_ratio"))
            for name, rival in [("LFU", "perfect-lfu"), ("LRU", "lru")]
        },
        why=STALE,
    )
    yield Claim(
        "sec. 5.9",
        "URP's effective hit ratio under RAP is within 0.2 points of equation 10",
        "slightly above",
        near_zero(long_run("urp", "hit_ratio") - long_run("urp", analytic), margin=0.002),
    )
    yield Claim(
        "eq. 20",
        "URP has the same effective hit ratio under PAP as under RAP",
        "equal",
        near_zero(everywhere("urp", "pap") - everywhere("urp", "rap")),
        why=UNEQUAL,
    )
    cost = "cost_per_access"
    yield Claim(
        "Fig. 5",
        "An access costs less under PAP than under RAP",
        "lower",
        {
            name: positive(
                everywhere(policy, "rap", cost) - everywhere(policy, "pap", cost), "bytes"
            )
            for name, policy in [("URP", "urp"), ("LFU", "perfect-lfu")]
        },
    )

    def fall(experiment: str, system: str, key: str, first: object, last: object) -> Measure:
        start, end = (
            get("urp", "hit_ratio", [], experiment=experiment, system_name=system, **{key: value})
            for value in (first, last)
        )
        return start - end

    yield Claim(
        "Fig. 5",
        "Hits fall from 100 objects to 500",
        "fall",
        each_system(lambda s: positive(fall("population", s, "objects", 100, 500))),
    )

    def urp_gain(system: str, objects: int) -> Measure:
        lfu = at("population", system, "perfect-lfu", objects=objects)
        return at("population", system, objects=objects).gain_over(lfu)

    yield Claim(
        "Fig. 5",
        "URP's relative gain over LFU grows from 100 objects to 500",
        "grows",
        each_system(lambda s: positive(urp_gain(s, 500) - urp_gain(s, 100))),
        why=EDGE,
    )

    def rise(system: str, small: int, large: int, metric: str = "hit_ratio") -> Measure:
        where = {"experiment": "cache-size", "system_name": system}
        low, high = (get("urp", metric, ["trace"], capacity=k, **where) for k in (small, large))
        return high - low

    yield Claim(
        "Fig. 6",
        "Hits rise from a cache of 20 objects to one of 100",
        "rise",
        each_system(lambda s: positive(rise(s, 20, 100))),
    )
    yield Claim(
        "Fig. 6",
        "Going from 20 objects to 60 adds more hits than from 60 to 100",
        "more",
        each_system(lambda s: positive(rise(s, 20, 60) - rise(s, 60, 100))),
    )
    yield Claim(
        "Fig. 6",
        "The cost falls faster with cache size under PAP than under RAP",
        "faster",
        positive(rise("rap", 20, 100, cost) - rise("pap", 20, 100, cost), "bytes"),
    )

    def read_only(policy: str, by: list[str], **where: object) -> Measure:
        return get(policy, "hit_ratio", by, experiment="no-updates", **where)

    yield Claim(
        "Fig. 7",
        "With no updates, URP and LFU have exactly the same hits",
        "equal",
        near_zero(read_only("urp", POINT) - read_only("perfect-lfu", POINT), margin=0),
    )
    yield Claim(
        "Fig. 7",
        "With no updates, LFU has more hits than LRU",
        "higher",
        positive(read_only("perfect-lfu", POINT) - read_only("lru", POINT)),
    )
    skewed, flat = (read_only("urp", ["capacity"], alpha=alpha) for alpha in (1.0, 0.2))
    yield Claim("Fig. 7", "Hits rise from Zipf 0.2 to 1", "rise", positive(skewed - flat))
    yield Claim(
        "Fig. 7",
        "There are more hits with no updates than with them",
        "higher",
        positive(
            read_only("urp", [], alpha=0.2, capacity=20) - at("population", "rap", objects=500)
        ),
    )
    yield Claim(
        "Fig. 8",
        "Hits fall as updates concentrate on the most read objects (Zipf 0.2 to 1)",
        "fall",
        each_system(lambda s: positive(fall("update-skew", s, "update_alpha", 0.2, 1.0))),
        why="Skewed updates spare most objects",
    )
    same, shuffled = (
        at("update-ranks", "rap", update_ranks=ranks, update_ratio=0.5)
        for ranks in ("same", "shuffled")
    )
    yield Claim(
        "sec. 5.6",
        "Unrelated ranks for reads and updates bring hits nearer to those with no updates",
        "higher",
        positive(shuffled - same),
    )
    yield Claim(
        "Fig. 9",
        "Hits fall from 5 clients to 40",
        "fall",
        each_system(lambda s: positive(fall("clients", s, "clients", 5, 40))),
    )

    def cost_of_messages(system: str) -> Measure:
        where = {"experiment": ["message-size", "message-size-large-cache"], "system_name": system}
        return get("urp", cost, POINT, msg=300, **where) - get("urp", cost, POINT, msg=30, **where)

    yield Claim(
        "Fig. 10",
        "The cost rises faster with message size under RAP than under PAP",
        "faster",
        positive(cost_of_messages("rap") - cost_of_messages("pap"), "bytes"),
    )
    settled = get("urp", "hit_ratio", [], experiment="long-run")
    yield Claim(
        "",
        "In a run six times as long, URP with counted rates has more hits than LFU under RAP",
        "",
        positive(settled - long_run("perfect-lfu", "hit_ratio")),
    )
    yield Claim(
        "",
        "Under PAP, URP is within 1 point of LRU in all cases",
        "",
        near_zero(everywhere("urp", "pap") - everywhere("lru", "pap"), margin=0.01),
    )
    yield Claim(
        "",
        "Under RAP, URP with known rates finds a stale copy more often than a valid one",
        "",
        positive(long_run("urp", "invalid_hits").gain_over(long_run("urp", "hits")), "%"),
    )
