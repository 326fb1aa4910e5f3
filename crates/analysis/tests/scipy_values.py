"""Prints scipy_values.json: samples, and what scipy's tests make of them."""

import json
import math
import random

import numpy as np
import scipy
from scipy import stats


def paired(name: str, baseline: list[int], gains: list[int]) -> dict[str, object]:
    """Hits per 1,000 requests. scipy gets the whole numbers, so that it sees every tie."""
    t = stats.ttest_1samp(gains, 0)
    interval = t.confidence_interval()
    moved = [gain for gain in gains if gain]
    if len(moved) > 50:
        method = "asymptotic"
    elif len({abs(gain) for gain in moved}) < len(moved):
        method = stats.PermutationMethod(n_resamples=np.inf)
    else:
        method = "exact"
    constant = len(set(gains)) == 1
    return {
        "name": name,
        "baseline": baseline,
        "policy": [hits + gain for hits, gain in zip(baseline, gains, strict=True)],
        "mean_diff": np.mean(gains) / 1000,
        "ci_low": interval.low / 1000,
        "ci_high": interval.high / 1000,
        "p_t": None if constant else t.pvalue,
        "p_wilcoxon": stats.wilcoxon(moved, method=method).pvalue,
        "effect_size": None if constant else np.mean(gains) / np.std(gains, ddof=1),
    }


def ranked(blocks: list[list[int]]) -> dict[str, object]:
    n, k = len(blocks), len(blocks[0])
    test = stats.friedmanchisquare(*zip(*blocks, strict=True))
    width = stats.studentized_range.ppf(0.95, k, np.inf)
    return {
        "hits": blocks,
        "mean_rank": stats.rankdata(-np.array(blocks), axis=1).mean(axis=0).tolist(),
        "chi_square": test.statistic,
        "p_friedman": test.pvalue,
        "critical_difference": width * math.sqrt(k * (k + 1) / (12 * n)),
    }


def main() -> None:
    rng = random.Random(1)
    gains = {
        "three pairs": [4, 9, 7],
        "no ties": [12, -3, 25, 8, 17, -6, 30, 1, 14, 21],
        "a loss": [-12, -3, -25, -8, -17, -6],
        "no difference on average": [5, -5, 2, -2, 9, -9],
        "ties and zeros": [3, 3, -3, 0, 7, 7, 1, 0, -1, 12, 3, 5],
        "zero variance": [10] * 7,
        "the largest exact sample": [n * rng.choice([1, 1, -1]) for n in range(1, 51)],
        "a large sample with ties": [rng.randint(-8, 11) for _ in range(80)],
    }
    pairs = [paired(name, [rng.randint(200, 800) for _ in g], g) for name, g in gains.items()]
    ranks = [
        ranked([[rng.randint(0, spread) + j for j in range(k)] for _ in range(n)])
        for n, k, spread in [(5, 3, 900), (12, 4, 3), (20, 9, 12)]
    ]
    print(f'{{"scipy": "{scipy.__version__}",')
    for key, cases, end in [("paired", pairs, ","), ("ranked", ranks, "}")]:
        print(f'"{key}": [\n' + ",\n".join(map(json.dumps, cases)) + f"\n]{end}")


if __name__ == "__main__":
    main()
