"""Ye, Li and Chen (2007): evolved eviction weights."""

from collections.abc import Iterator

import polars as pl

from evidence import Measure, Results, near_zero, positive, together
from readings import Claim, Judgement, Questions, judge

EBHA = ["ebha-1", "ebha-p", "ebha-pt"]
SHIFTS = {"slow": 0.01, "medium": 0.05, "fast": 0.25}
SHIFTING = [f"shifting-{speed}" for speed in SHIFTS]

QUESTIONS: Questions = {
    "how fast popularity shifts": {
        speed: pl.col("shift").is_in([0.0, shift]) for speed, shift in SHIFTS.items()
    },
}


def claims(results: Results) -> Iterator[Claim]:
    def ratio(experiment: str, policy: str, **where: object) -> Measure:
        metric = "byte_hit_ratio" if experiment in ("bytes", "shifting") else "hit_ratio"
        by = [] if where else ["trace", "capacity_spec"]
        names = SHIFTING if experiment == "shifting" else experiment
        return results.measure(metric, by, experiment=names, policy_name=policy, **where)

    def lead(experiment: str, winners: list[str], losers: list[str]) -> Measure:
        pairs = ((winner, loser) for winner in winners for loser in losers)
        return together(*(ratio(experiment, a) - ratio(experiment, b) for a, b in pairs))

    for source, experiment, span in [("Fig. 8", "hits", "size"), ("Fig. 11", "length", "length")]:
        yield Claim(
            source,
            f"Each EBHA has more hits than the others, at every {span}",
            "",
            {
                "LRU, LFU": positive(lead(experiment, EBHA, ["lru", "lfu"])),
                "FSR": positive(lead(experiment, EBHA, ["fsr"])),
            },
        )
        yield Claim(
            source,
            f"FSR has more hits than LRU and LFU, at every {span}",
            "",
            positive(lead(experiment, ["fsr"], ["lru", "lfu"])),
        )
    yield Claim(
        "Fig. 8",
        "The three EBHAs' hit ratios",
        "alike",
        near_zero(lead("hits", EBHA[1:], EBHA[:1])),
    )
    yield Claim(
        "Fig. 11", "LFU beats LRU at every length", "", positive(lead("length", ["lfu"], ["lru"]))
    )
    yield Claim(
        "Fig. 9",
        "EBHA-1 has more byte hits than LRU and FSR",
        "",
        positive(lead("bytes", ["ebha-1"], ["lru", "fsr"])),
    )
    yield Claim(
        "Fig. 10",
        "The byte hit ratios of EBHA and LFU",
        "alike",
        near_zero(lead("bytes", EBHA, ["lfu"])),
    )

    def lead_on_lru(alpha: float) -> Measure:
        return ratio("skew", "ebha-1", alpha=alpha) - ratio("skew", "lru", alpha=alpha)

    yield Claim(
        "Fig. 12",
        "EBHA-1 leads LRU by more at Zipf 0.47 than at 1.6",
        "",
        positive(lead_on_lru(0.47) - lead_on_lru(1.6)),
    )
    yield Claim(
        "Fig. 13",
        "As popularity shifts, byte hits rank EBHA-PT, EBHA-P, EBHA-1",
        "",
        {
            "PT over P": positive(lead("shifting", ["ebha-pt"], ["ebha-p"])),
            "P over 1": positive(lead("shifting", ["ebha-p"], ["ebha-1"])),
        },
    )
    yield Claim(
        "",
        "EBHA-PT has more hits by the paper's prose than by its formula",
        "",
        positive(ratio("hits", "ebha-pt") - ratio("printed-form", "ebha-pt")),
    )


def judgements(results: Results) -> list[Judgement]:
    return judge(results, QUESTIONS, claims)
