"""Yin, Cao and Cai's Figures 2 to 5, with a row for each placement of the updated objects."""

from pathlib import Path

from evidence import Results
from papers.yin import METRICS, PLACEMENTS, RIVALS, runs_of

from .drawing import Panel, grid, save

COLOUR = {"LRU": 0, "LRU-MIN": 1, "OPT (IDL)": 2, "OPT": 3}

Cut = tuple[str, str, float, float | None]
"""A policy, its rival, the cut that the paper states, and where; `None` for a mean."""

PLOTS: dict[str, list[tuple[str, str, list[Cut]]]] = {
    "delay": [
        ("2a", "size-rising", []),
        (
            "2b",
            "size",
            [
                ("OPT (IDL)", "LRU", 0.28, 10),
                ("OPT (IDL)", "LRU", 0.33, 30),
                ("OPT", "LRU", 0.21, 10),
            ],
        ),
        ("3a", "skew-rising", [("OPT", "LRU", 0.22, None)]),
        ("3b", "skew", [("OPT", "LRU", 0.18, None)]),
    ],
    "traffic": [
        ("4", "size", [("OPT", "LRU", 0.21, None), ("OPT (IDL)", "LRU", 0.26, None)]),
        ("5", "skew", [("OPT", "LRU", 0.21, 1), ("OPT (IDL)", "LRU", 0.27, 1)]),
    ],
}


def fill(panel: Panel, runs: Results, goal: str, cuts: list[Cut]) -> None:
    for name in [*RIVALS, "OPT (IDL)"]:
        panel.curve(runs.where(**runs_of(name, goal)), name, COLOUR[name])
    for k, line in [(2, "-"), (3, "--")]:
        panel.curve(runs.where(k=k, **runs_of("OPT", goal)), f"OPT, K={k}", COLOUR["OPT"], line)
    for policy, rival, cut, place in cuts:
        theirs = runs.where(**runs_of(rival, goal), **({panel.x: place} if place else {}))
        panel.stated_gain(
            theirs, 1 - cut, f"{policy}, by the paper's cut on {rival}", COLOUR[policy]
        )


def draw(results: Results, folder: Path) -> None:
    for goal, plots in PLOTS.items():
        # The narrow figure lies on its side.
        wide = len(plots) > len(PLACEMENTS)
        figure, rows = grid(*((len(PLACEMENTS), len(plots))[:: 1 if wide else -1]))
        for across, placement in enumerate(PLACEMENTS):
            for along, (number, experiment, cuts) in enumerate(plots):
                axes = rows[across][along] if wide else rows[along][across]
                x = "percent" if experiment.startswith("size") else "alpha"
                panel = Panel(axes, f"Fig. {number}: {placement}", x, METRICS[goal])
                fill(
                    panel, results.where(experiment=experiment, update_ranks=placement), goal, cuts
                )
        save(figure, folder / f"yin-{goal}.png")
