"""Each policy's cut in LRU's misses, trace by trace."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from .drawing import save

COLOURS = LinearSegmentedColormap.from_list("cut", ["#B2182B", "white", "#2166AC"], N=33)
FULL_COLOUR = 40
"""The cut, in percent, at which the colours stop deepening."""


def draw(runs: pl.DataFrame, policies: Sequence[str], path: Path) -> None:
    traces = runs["name"].unique(maintain_order=True).to_list()
    sizes = runs["capacity_spec"].unique(maintain_order=True).to_list()
    shape = (max(7, 1.6 + 0.42 * len(traces) * len(sizes)), 1.6 + 0.24 * len(policies))
    figure = Figure(figsize=shape, layout="constrained")
    figure.suptitle("Cut in LRU's misses, %")
    panels = figure.subplots(1, len(sizes), sharey=True, squeeze=False)[0]
    for axes, size in zip(panels, sizes, strict=True):
        rows = runs.filter(capacity_spec=size).select("policy_name", "name", "cut").rows()
        cut = {(policy, trace): 100 * value for policy, trace, value in rows}
        cuts = [[cut[policy, trace] for trace in traces] for policy in policies]
        axes.imshow(cuts, cmap=COLOURS, vmin=-FULL_COLOUR, vmax=FULL_COLOUR, aspect="auto")
        for y, row in enumerate(cuts):
            for x, value in enumerate(row):
                ink = "white" if abs(value) > 0.6 * FULL_COLOUR else "black"
                axes.text(x, y, str(round(value)), color=ink, ha="center", va="center")
        axes.set_title(f"cache of {size}")
        axes.set_xticks(range(len(traces)), traces, rotation=35, ha="right")
        axes.set_yticks(range(len(policies)), policies)
    save(figure, path)
