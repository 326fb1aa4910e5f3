"""Akon, Islam, Shen and Singh's Figures 5 to 10. Their text states no values."""

from itertools import chain, product
from pathlib import Path

from evidence import Results
from papers.akon import COST, HITS

from .drawing import Panel, grid, save

POLICIES: dict[str, dict[str, object]] = {
    "LRU": {"policy_name": "lru"},
    "LFU": {"policy_name": "perfect-lfu"},
    "URP, known rates": {"estimator": "oracle"},
    "URP, counted rates": {"estimator": "count"},
}
Plot = tuple[str, str, dict[str, object]]
"""A title, the swept column, and which runs."""

PLOTS: list[Plot] = [
    ("Fig. 5", "objects", {"experiment": "population"}),
    ("Fig. 6, λ = 0.5", "capacity", {"experiment": "cache-size", "update_ratio": 0.5}),
    ("Fig. 6, λ = 0.6", "capacity", {"experiment": "cache-size", "update_ratio": 0.6}),
    ("Fig. 8", "update_alpha", {"experiment": "update-skew"}),
    ("Fig. 7, cache of 20", "alpha", {"experiment": "no-updates", "capacity": 20}),
    ("Fig. 7, cache of 100", "alpha", {"experiment": "no-updates", "capacity": 100}),
    ("Fig. 9, update Zipf 0.06", "clients", {"experiment": "clients", "update_alpha": 0.06}),
    ("Fig. 9, update Zipf 0.6", "clients", {"experiment": "clients", "update_alpha": 0.6}),
]
MESSAGES = {"Fig. 10, cache of 50": "messages", "Fig. 10, cache of 100": "messages-large-cache"}


def fill(panel: Panel, results: Results) -> None:
    for (colour, name), system in product(enumerate(POLICIES), ("rap", "pap")):
        runs = results.where(system_name=system, **POLICIES[name])
        if not runs.frame.is_empty():
            panel.curve(runs, f"{name}, {system.upper()}", colour, "-" if system == "rap" else "--")


def draw(results: Results, folder: Path) -> None:
    messages: list[Plot] = [
        (title, "msg", {"experiment": name}) for title, name in MESSAGES.items()
    ]
    for name, metric, plots, shape in [
        ("akon-hits", HITS, PLOTS, (2, 4)),
        ("akon-cost", COST, [*PLOTS, *messages], (3, 4)),
    ]:
        figure, rows = grid(*shape)
        places = list(chain(*rows))
        for axes, (title, x, where) in zip(places, plots, strict=False):
            fill(Panel(axes, title, x, metric), results.where(**where))
        for axes in places[len(plots) :]:
            axes.remove()
        save(figure, folder / f"{name}.png")
