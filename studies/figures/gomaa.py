"""Gomaa, Messier, Davies and Williamson's Figures 3 to 6."""

from pathlib import Path

import polars as pl
from matplotlib.axes import Axes

from evidence import Results
from papers.gomaa import FAST, POLICIES, SLOW, TURNOVER

from .drawing import AXES, COLOURS, Panel, grid, save, with_column

METRICS = {"a": "hit_ratio", "b": "byte_hit_ratio", "c": "normalised_delay"}
INFINITE = {"ap": "at the access point", "split": "split", "clients": "at the clients"}
PAPER = "the paper"


def plot(row: list[Axes], title: str, x: str, runs: Results, infinite: Results) -> list[Panel]:
    panels = []
    for axes, (letter, metric) in zip(row, METRICS.items(), strict=True):
        panels.append(panel := Panel(axes, title.format(letter), x, metric))
        for colour, name in enumerate(POLICIES):
            panel.curve(runs.where(policy_name=name), name.upper(), colour)
        for colour, (place, words) in enumerate(INFINITE.items(), len(POLICIES)):
            label, own = f"infinite, {words}", infinite.where(infinite=place)
            if x == "batch":
                panel.curve(own, label, colour, ":")
            else:
                level = own.where(batch=100).measure(metric).mean().mean * AXES[metric][1]
                axes.axhline(level, label=label, color=COLOURS[colour], linestyle=":")
    return panels


def draw(results: Results, folder: Path) -> None:
    slow, fast = (results.where(experiment="infinite", interval=s) for s in (SLOW, FAST))
    sizes = {"0": 0.0, "500KB": 5e5, "1MB": 1e6, "2MB": 2e6, "2500KB": 2.5e6}
    clients = with_column(
        results.where(experiment="client-size"),
        "client_bytes",
        pl.col("client_size").replace_strict(sizes),
    )
    figure, rows = grid(3, 3)
    aggregate = results.where(experiment="aggregate-size")
    hits, _, delay = plot(rows[0], "Fig. 3{}", "percent", aggregate, slow)
    for colour, level in enumerate([0.84, 0.75, 0.55], len(POLICIES)):
        hits.stated({0: level}, "", colour)
    delay.stated({100: 0.5}, PAPER)
    hits, _, _ = plot(rows[1], "Fig. 4{}", "client_bytes", clients.where(interval=SLOW), slow)
    hits.stated({0: 0.3, 1e6: 0.6, 2e6: 0.6}, PAPER)
    hits.stated({0: 0.4}, PAPER)
    hits, _, _ = plot(rows[2], "Fig. 5{}", "client_bytes", clients.where(interval=FAST), fast)
    hits.stated({2.5e6: 0.82}, PAPER)
    save(figure, folder / "gomaa.png")

    figure, rows = grid(3, 3)
    for row, (reading, experiment) in zip(rows, TURNOVER.items(), strict=True):
        plot(row, f"Fig. 6{{}}, {reading}", "batch", results.where(experiment=experiment), slow)
    save(figure, folder / "gomaa-turnover.png")
