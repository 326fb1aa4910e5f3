"""What the figures share: curves with intervals, the papers' marks, and small files."""

import textwrap
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path

import matplotlib
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from evidence import Interval, Results
from readings import Judgement

matplotlib.rcParams.update(
    {"font.size": 8, "axes.titlesize": 8.5, "axes.spines.top": False, "axes.spines.right": False}
)

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ["#777777", "#E69F00", "#009E73", "#0072B2", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
MARKERS = "os^Dv<>P"

AXES = {
    "hit_ratio": ("hit ratio, %", 100),
    "byte_hit_ratio": ("byte hit ratio, %", 100),
    "cost_per_access": ("cost per access, bytes", 1),
    "normalised_delay": ("normalised delay, %", 100),
    "delay_saving_ratio": ("delay-saving ratio, %", 100),
    "mean_latency_s": ("mean latency, s", 1),
    "latency_per_byte_s": ("latency per KB, s", 1000),
    "query_delay_s": ("query delay, s", 1),
    "downlink_bytes_per_query": ("downlink KB a query", 0.001),
    "percent": ("cache size, %", 1),
    "capacity": ("cache size, objects", 1),
    "alpha": ("Zipf exponent", 1),
    "update_alpha": ("Zipf exponent of updates", 1),
    "workload_requests": ("requests", 1),
    "objects": ("objects", 1),
    "clients": ("clients", 1),
    "msg": ("message size, bytes", 1),
    "client_bytes": ("client cache, MB", 1e-6),
    "batch": ("clients replaced an hour", 1),
}
"""Each column's label, and what its values are multiplied by."""


class Panel:
    """One of a paper's plots: a metric against a swept column."""

    def __init__(self, axes: Axes, title: str, x: str, metric: str) -> None:
        self.axes, self.x, self.metric = axes, x, metric
        axes.set(title=title, xlabel=AXES[x][0], ylabel=AXES[metric][0])
        axes.grid(color="#eeeeee")

    def points(self, runs: Results) -> dict[float, Interval]:
        xs = runs.frame[self.x].unique().sort()
        return {x: runs.where(**{self.x: x}).measure(self.metric).mean() for x in xs}

    def curve(self, runs: Results, label: str, colour: int, line: str = "-") -> None:
        points, scale = self.points(runs), AXES[self.metric][1]
        self.axes.errorbar(
            [x * AXES[self.x][1] for x in points],
            [y.mean * scale for y in points.values()],
            [y.half * scale for y in points.values()],
            label=label,
            color=COLOURS[colour],
            marker=MARKERS[colour],
            markerfacecolor=COLOURS[colour] if line == "-" else "white",
            markersize=3,
            linestyle=line,
            linewidth=1,
            capsize=1.5,
        )

    def spread(self, ticks: Sequence[float]) -> None:
        """A logarithmic x axis."""
        self.axes.set_xscale("log")
        self.axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        self.axes.minorticks_off()

    def stated(self, values: Mapping[float, float], label: str, colour: int = -1) -> None:
        """Stars for what the paper states."""
        self.axes.plot(
            [x * AXES[self.x][1] for x in values],
            [y * AXES[self.metric][1] for y in values.values()],
            "*",
            label=label,
            color=COLOURS[colour],
            markeredgecolor="black",
            markeredgewidth=0.4,
            markersize=8,
            zorder=3,
        )

    def stated_gain(self, rival: Results, factor: float, label: str, colour: int) -> None:
        """Stars where the paper's gain would put a policy, given our result for its `rival`."""
        self.stated({x: y.mean * factor for x, y in self.points(rival).items()}, label, colour)


def grid(rows: int, columns: int) -> tuple[Figure, list[list[Axes]]]:
    figure = Figure(figsize=(max(2.6 * columns, 7.8), 2.1 * rows + 0.5), layout="constrained")
    return figure, [list(row) for row in figure.subplots(rows, columns, squeeze=False)]


def save(figure: Figure, path: Path, legend_columns: int = 4) -> None:
    """Adds one legend for all panels, and writes a PNG of few colours."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=legend_columns,
            frameon=False,
        )
    drawn = BytesIO()
    figure.savefig(drawn, format="png", dpi=110)
    image = Image.open(drawn).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def stated_gains(judgements: Sequence[Judgement], path: Path) -> None:
    """Each gain that a paper puts a figure to, under each reading."""
    rows = [
        (f"{judgement.claim.source}: {judgement.claim.statement}", case, findings)
        for judgement in judgements
        for case, findings in judgement.by_case().items()
        if judgement.claim.source and findings[0].figure is not None
    ]
    readings = list(judgements[0].by_reading)
    figure = Figure(figsize=(8, 0.06 * len(rows) * (len(readings) + 1) + 1.2), layout="constrained")
    axes = figure.subplots()
    for index, reading in enumerate(readings):
        shown = [findings[index].shown for _, _, findings in rows]
        axes.errorbar(
            [100 * gain.mean for gain in shown],
            [row + (index + 1) / (len(readings) + 1) - 0.5 for row in range(len(rows))],
            xerr=[100 * gain.half for gain in shown],
            label=", ".join(reading),
            color=COLOURS[1 + index // 2],
            markerfacecolor="white" if index % 2 else None,
            fmt="o",
            markersize=4,
            linewidth=0.8,
        )
    stated = [100 * (findings[0].figure or 0) for _, _, findings in rows]
    axes.plot(stated, range(len(rows)), "k*", markersize=10, label="the paper")
    for row in range(0, len(rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0)
    axes.axvline(0, color="black", linewidth=0.6)
    names = [f"{name} (against {case})" if case else name for name, case, _ in rows]
    axes.set_yticks(range(len(rows)), [textwrap.fill(name, 42) for name in names])
    axes.set(xlabel="gain, %", ylim=(len(rows) - 0.5, -0.5))
    save(figure, path, 3)


def with_column(results: Results, name: str, value: pl.Expr) -> Results:
    return Results(results.frame.with_columns(value.alias(name)))
