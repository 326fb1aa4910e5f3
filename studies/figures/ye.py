"""Ye, Li and Chen's Figures 8 to 13. Their text states no values."""

from itertools import chain
from pathlib import Path

from evidence import Results
from papers.ye import EBHA, SHIFTS

from .drawing import Panel, grid, save

POLICIES = ["lru", "lfu", "fsr", *EBHA]


def draw(results: Results, folder: Path) -> None:
    figure, rows = grid(2, 4)
    plots = [
        ("Fig. 8", "hits", "percent", "hit_ratio", POLICIES),
        ("Fig. 9", "bytes", "percent", "byte_hit_ratio", ["lru", "fsr", "ebha-1"]),
        ("Fig. 10", "bytes", "percent", "byte_hit_ratio", ["lfu", *EBHA]),
        ("Fig. 11", "length", "workload_requests", "hit_ratio", POLICIES),
        ("Fig. 12", "skew", "alpha", "hit_ratio", POLICIES),
        *(
            (f"Fig. 13, {s} shift", f"shifting-{s}", "percent", "byte_hit_ratio", EBHA)
            for s in SHIFTS
        ),
    ]
    for axes, (title, experiment, x, metric, policies) in zip(chain(*rows), plots, strict=True):
        panel = Panel(axes, title, x, metric)
        for name in policies:
            runs = results.where(experiment=experiment, policy_name=name)
            panel.curve(runs, name.upper(), POLICIES.index(name))
    save(figure, folder / "ye.png", 6)
