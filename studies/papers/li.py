"""Li, Nanya, Shen, Chin and Zhang: evicting sets of renditions."""

import math
from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from evidence import Claim, Measure, Results, between, gain, positive

RIVALS = {"LRU": "lru", "LNC-R": "lnc-r", "AE": "ae"}
SAVING = "delay_saving_ratio"
SMALL = "MOR gives up small objects"
NEAR_AE = "MOR is close to AE"


def size_to_match(results: Results, rival: str) -> Measure:
    """The multiple of a 4% cache at which `rival` has MOR's latency, interpolated in log size."""
    rows = results.frame.filter(experiment="cache-size").sort("capacity")
    seeds, multiples = [], []
    for own in rows.filter(policy_name="mor", capacity_spec="4%").iter_rows(named=True):
        curve = rows.filter(policy_name=rival, seed=own["seed"]).select(
            "capacity", "mean_latency_s"
        )
        goal, multiple = own["mean_latency_s"], math.nan
        for (small, slow), (large, fast) in pairwise(curve.rows()):
            if slow >= goal > fast:
                size = small * (large / small) ** ((slow - goal) / (slow - fast))
                multiple = size / own["capacity"]
        seeds.append(own["seed"])
        multiples.append(multiple)
    return Measure(pl.DataFrame({"point": "", "seed": seeds, "value": multiples}))


def claims(results: Results) -> Iterator[Claim]:
    def get(policy: str, metric: str, experiment: list[str] | str) -> Measure:
        by = ["trace", "capacity_spec"]
        return results.measure(metric, by, experiment=experiment, policy_name=policy)

    for source, experiment, over, figures in [
        ("Fig. 3", "cache-size", "cache sizes", [0.232, 0.187, 0.164]),
        ("Fig. 7", "skew", "Zipf exponents", [0.287, 0.233, 0.196]),
    ]:
        mor = get("mor", SAVING, experiment)
        for (name, rival), figure in zip(RIVALS.items(), figures, strict=True):
            yield Claim(
                source,
                f"MOR's gain in delay-saving ratio over {name}, on average over {over}",
                f"{figure:.1%}",
                gain(mor.gain_over(get(rival, SAVING, experiment)), figure),
                why=NEAR_AE,
            )

    both = ["cache-size", "skew"]
    yield Claim(
        "Figs. 3, 4, 7",
        "MOR has the highest delay-saving ratio, and so the lowest latency, at every point",
        "highest",
        {
            name: positive(get("mor", SAVING, both) - get(rival, SAVING, both))
            for name, rival in RIVALS.items()
        },
        why=NEAR_AE,
    )
    per_byte = "latency_per_byte_s"
    yield Claim(
        "Figs. 5, 8",
        "MOR has the lowest latency per byte at every point",
        "lowest",
        {
            name: positive(get("mor", per_byte, both).saving_on(get(rival, per_byte, both)), "%")
            for name, rival in RIVALS.items()
        },
        why=SMALL,
    )
    yield Claim(
        "Figs. 6, 9",
        "MOR has the highest hit ratio at every point",
        "highest",
        {
            name: positive(get("mor", "hit_ratio", both) - get(rival, "hit_ratio", both))
            for name, rival in RIVALS.items()
        },
        why=SMALL,
    )

    def hit_size(policy: str) -> Measure:
        return get(policy, "byte_hit_ratio", both).gain_over(get(policy, "hit_ratio", both))

    yield Claim(
        "",
        "MOR's hits are larger than AE's at every point, as a share of the mean request",
        "",
        positive(hit_size("mor") - hit_size("ae")),
        why=SMALL,
    )
    yield Claim(
        "Fig. 4",
        "The cache that the others need for MOR's latency at 4%",
        "2 to 5 times",
        {
            name: between(size_to_match(results, rival), 2, 5, "times")
            for name, rival in RIVALS.items()
        },
        why=NEAR_AE,
    )

    def saving(experiment: str, **where: object) -> Measure:
        return results.measure(SAVING, ["policy_name"], experiment=experiment, **where)

    large, small = (saving("cache-size", capacity_spec=size) for size in ("15%", "0.4%"))
    yield Claim(
        "Figs. 3, 7",
        "Every policy saves more delay with a larger cache, and with more skew",
        "more",
        {
            "0.4% to 15%": positive(large - small),
            "Zipf 0.2 to 1": positive(saving("skew", alpha=1.0) - saving("skew", alpha=0.2)),
        },
    )
