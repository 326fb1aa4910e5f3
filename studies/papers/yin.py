"""Yin, Cao and Cai (2003): the target-driven policy, under invalidation reports."""

from collections.abc import Iterator

from evidence import Claim, Finding, Measure, Results, gain, near_zero, positive, together

POLICIES: dict[str, dict[str, object]] = {
    "LRU": {"policy_name": "lru"},
    "LRU-MIN": {"policy_name": "lru-min"},
    "OPT": {"policy_name": "target", "estimator": "window"},
    "OPT (IDL)": {"policy_name": "target", "estimator": "oracle"},
    "counts": {"policy_name": "target", "estimator": "count"},
}
PLACEMENTS = ["same", "shuffled"]
SIZES = {"uniform": "random", "rising": "rising"}
NOISE = "Two samples are too few to rank by"
EMPTY = "The largest caches hardly evict"
HOT = "It matters which objects are updated"

Where = dict[str, object]


class Experiments:
    """Measures with the metric that each experiment's policies aim at."""

    def __init__(self, results: Results) -> None:
        self.results = results

    def get(self, policy: str, ranks: str, where: Where) -> Measure:
        for_delay = str(where["experiment"]).startswith(("delay", "all"))
        metric = "query_delay_s" if for_delay else "downlink_bytes_per_query"
        by = [key for key in ("sizes", "alpha", "capacity_spec") if key not in where]
        return self.results.measure(metric, by, update_ranks=ranks, **POLICIES[policy], **where)

    def saving(self, policy: str, rival: str, ranks: str, where: Where) -> Measure:
        return self.get(policy, ranks, where).saving_on(self.get(rival, ranks, where))

    def gains(
        self, policy: str, rival: str, figure: float, where: Where, or_more: bool = False
    ) -> dict[str, Finding]:
        return {r: gain(self.saving(policy, rival, r, where), figure, or_more) for r in PLACEMENTS}

    def always_best(self, policy: str, experiments: list[str]) -> dict[str, Finding]:
        cases = [(rival, name) for rival in ("LRU", "LRU-MIN") for name in experiments]
        return {
            ranks: positive(
                together(*(self.saving(policy, r, ranks, {"experiment": e}) for r, e in cases)), "%"
            )
            for ranks in PLACEMENTS
        }


def delay_claims(study: Experiments) -> Iterator[Claim]:
    for policy, why in [("OPT", NOISE), ("OPT (IDL)", EMPTY)]:
        statement = f"{policy} has a lower delay than LRU and LRU-MIN at every point"
        findings = study.always_best(policy, ["delay-size", "delay-skew"])
        yield Claim("Figs. 2, 3", statement, "lower", findings, why)
    for policy, rival, size, figure in [
        ("OPT (IDL)", "LRU", "10%", 0.28),
        ("OPT (IDL)", "LRU", "30%", 0.33),
        ("OPT", "LRU", "10%", 0.21),
        ("OPT", "LRU-MIN", "10%", 0.17),
    ]:
        where: Where = {"experiment": "delay-size", "sizes": "uniform", "capacity_spec": size}
        statement = f"{policy} cuts the delay of {rival}, with a cache of {size} and random sizes"
        findings = study.gains(policy, rival, figure, where)
        yield Claim(
            "Fig. 2b", statement, f"{figure:.0%}", findings, NOISE if policy == "OPT" else HOT
        )
    for source, sizes, rival, figure in [
        ("Fig. 3a", "rising", "LRU", 0.22),
        ("Fig. 3a", "rising", "LRU-MIN", 0.11),
        ("Fig. 3b", "uniform", "LRU", 0.18),
        ("Fig. 3b", "uniform", "LRU-MIN", 0.12),
    ]:
        statement = f"OPT cuts the delay of {rival}, over Zipf 0 to 1 with {SIZES[sizes]} sizes"
        findings = study.gains("OPT", rival, figure, {"experiment": "delay-skew", "sizes": sizes})
        yield Claim(source, statement, f"{figure:.0%}", findings, NOISE)

    def by_law(where: Where) -> tuple[Where, Where]:
        return {**where, "sizes": "rising"}, {**where, "sizes": "uniform"}

    def rising_saves(ranks: str, where: Where) -> Measure:
        rising, uniform = by_law(where)
        return study.get("OPT", ranks, rising).saving_on(study.get("OPT", ranks, uniform))

    yield Claim(
        "Fig. 2",
        "OPT's delay is lower with rising sizes than with random ones, at every cache size",
        "lower",
        {r: positive(rising_saves(r, {"experiment": "delay-size"}), "%") for r in PLACEMENTS},
    )
    yield Claim(
        "Fig. 3",
        "At Zipf 0, OPT's delay is the same with rising and random sizes",
        "almost the same",
        {
            ranks: near_zero(rising_saves(ranks, {"experiment": "delay-skew", "alpha": 0.0}), "%")
            for ranks in PLACEMENTS
        },
        HOT,
    )
    rising, uniform = by_law({"experiment": "delay-size", "capacity_spec": "10%"})
    yield Claim(
        "Fig. 2",
        "OPT gains more over LRU with rising sizes than with random ones, with a cache of 10%",
        "much more",
        {
            r: positive(
                study.saving("OPT", "LRU", r, rising) - study.saving("OPT", "LRU", r, uniform)
            )
            for r in PLACEMENTS
        },
        HOT,
    )
    for rival, figure in [("LRU", 0.21), ("LRU-MIN", 0.17)]:
        statement = f"OPT with counted rates cuts the delay of {rival} as in Fig. 2b, at 10%"
        findings = study.gains("counts", rival, figure, {"experiment": "delay-estimators"})
        yield Claim("", statement, f"{figure:.0%}", findings, NOISE)
    for size, figure in [("10%", 0.28), ("30%", 0.33)]:
        where = {"experiment": "delay-no-updates", "capacity_spec": size}
        statement = f"With no updates, OPT (IDL) cuts the delay of LRU as in Fig. 2b, at {size}"
        found = gain(study.saving("OPT (IDL)", "LRU", "same", where), figure)
        yield Claim("", statement, f"{figure:.0%}", found, HOT)
    all_clients: Where = {"experiment": "all-clients", "sizes": "uniform", "capacity_spec": "10%"}
    yield Claim(
        "",
        "10 busy clients have much the same delay as the paper's 100",
        "",
        {
            p: near_zero(
                study.get(p, "same", uniform).gain_over(study.get(p, "same", all_clients)), "%"
            )
            for p in ("LRU", "OPT")
        },
    )


def traffic_claims(study: Experiments) -> Iterator[Claim]:
    for policy, figure, why in [("OPT", 0.21, NOISE), ("OPT (IDL)", 0.26, HOT)]:
        statement = f"{policy} has less downlink traffic than LRU and LRU-MIN at every cache size"
        findings = study.always_best(policy, ["traffic-size"])
        yield Claim("Fig. 4", statement, "less", findings, why if policy == "OPT" else EMPTY)
        statement = f"{policy} cuts the traffic of LRU, on average over cache sizes"
        findings = study.gains(policy, "LRU", figure, {"experiment": "traffic-size"}, or_more=True)
        yield Claim("Fig. 4", statement, f"over {figure:.0%}", findings, why)
    flat: Where = {"experiment": "traffic-skew", "alpha": 0.0}
    skewed: Where = {"experiment": "traffic-skew", "alpha": 1.0}
    for policy, figure, why in [("OPT", 0.21, NOISE), ("OPT (IDL)", 0.27, HOT)]:
        statement = f"{policy} cuts the traffic of LRU at Zipf 1"
        findings = study.gains(policy, "LRU", figure, skewed)
        yield Claim("Fig. 5", statement, f"{figure:.0%}", findings, why)
    yield Claim(
        "Fig. 5",
        "At Zipf 1, LRU has less traffic than LRU-MIN",
        "less",
        {r: positive(study.saving("LRU", "LRU-MIN", r, skewed), "%") for r in PLACEMENTS},
    )
    others = ["LRU-MIN", "OPT", "OPT (IDL)"]
    yield Claim(
        "Fig. 5",
        "At Zipf 0, the other three have much the same traffic as LRU",
        "similar",
        {
            r: near_zero(together(*(study.saving(p, "LRU", r, flat) for p in others)), "%")
            for r in PLACEMENTS
        },
        "Known rates are hindsight",
    )
    estimators: Where = {"experiment": "estimators"}
    yield Claim(
        "",
        "At Zipf 1, rates from all counts so far give less traffic than OPT's window of two",
        "",
        {r: positive(study.saving("counts", "OPT", r, estimators), "%") for r in PLACEMENTS},
    )


def claims(results: Results) -> Iterator[Claim]:
    yield from delay_claims(Experiments(results))
    yield from traffic_claims(Experiments(results))
