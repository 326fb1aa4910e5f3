"""Ye, Li and Chen (2007): evolved eviction weights."""

from collections.abc import Iterator

from evidence import Claim, Measure, Results, near_zero, positive, together

EBHA = ["ebha-1", "ebha-p", "ebha-pt"]


def claims(results: Results) -> Iterator[Claim]:
    def ratio(experiment: str, policy: str, **where: object) -> Measure:
        metric = "byte_hit_ratio" if experiment in ("bytes", "shifting") else "hit_ratio"
        by = [] if where else ["trace", "capacity_spec"]
        return results.measure(metric, by, experiment=experiment, policy_name=policy, **where)

    def lead(experiment: str, winners: list[str], losers: list[str]) -> Measure:
        pairs = ((winner, loser) for winner in winners for loser in losers)
        return together(*(ratio(experiment, a) - ratio(experiment, b) for a, b in pairs))

    for source, experiment, span in [("Fig. 8", "hits", "size"), ("Fig. 11", "length", "length")]:
        yield Claim(
            source,
            f"Each EBHA has a higher hit ratio than the others, at every {span}",
            "higher",
            {
                "LRU, LFU": positive(lead(experiment, EBHA, ["lru", "lfu"])),
                "FSR": positive(lead(experiment, EBHA, ["fsr"])),
            },
            why="FSR is already near the best weight",
        )
        yield Claim(
            source,
            f"FSR has a higher hit ratio than LRU and LFU, at every {span}",
            "higher",
            positive(lead(experiment, ["fsr"], ["lru", "lfu"])),
        )
    yield Claim(
        "Fig. 8",
        "EBHA-P and EBHA-PT have much the same hit ratio as EBHA-1",
        "similar",
        near_zero(lead("hits", EBHA[1:], EBHA[:1])),
    )
    yield Claim(
        "Fig. 11",
        "LFU beats LRU at every length",
        "higher",
        positive(lead("length", ["lfu"], ["lru"])),
    )
    yield Claim(
        "Fig. 9",
        "EBHA-1 has a higher byte hit ratio than LRU and FSR",
        "slightly higher",
        positive(lead("bytes", ["ebha-1"], ["lru", "fsr"])),
    )
    yield Claim(
        "Fig. 10",
        "Each EBHA has much the same byte hit ratio as LFU",
        "similar",
        near_zero(lead("bytes", EBHA, ["lfu"])),
    )

    def lead_on_lru(alpha: float) -> Measure:
        return ratio("skew", "ebha-1", alpha=alpha) - ratio("skew", "lru", alpha=alpha)

    yield Claim(
        "Fig. 12",
        "EBHA-1's lead over LRU is larger at Zipf 0.47 than at 1.6",
        "larger",
        positive(lead_on_lru(0.47) - lead_on_lru(1.6)),
    )
    yield Claim(
        "Fig. 13",
        "As popularity shifts, byte hit ratios rank EBHA-PT, EBHA-P, EBHA-1 at every size",
        "in that order",
        {
            "PT - P": positive(lead("shifting", ["ebha-pt"], ["ebha-p"])),
            "P - 1": positive(lead("shifting", ["ebha-p"], ["ebha-1"])),
        },
        why="The three EBHAs come out alike",
    )
    yield Claim(
        "",
        "EBHA-PT has a higher hit ratio as the prose describes it than as its formula is printed",
        "",
        positive(ratio("hits", "ebha-pt") - ratio("printed-form", "ebha-pt")),
    )
