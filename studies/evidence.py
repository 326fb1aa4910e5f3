"""Paired measurements from a study's results, and the rules that turn them into verdicts."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import polars as pl

TOLERANCE = 0.02
"""How far a ratio may be from a paper's figure, or from one that it calls similar."""

Direction = Literal["holds", "tie", "unclear", "fails", "no data"]
Size = Literal["matches", "smaller", "larger", "unclear", "no data"]
Unit = Literal["%", "points", "times"]

TIE: dict[Unit, float] = {"%": 0.005, "points": 0.001}
"""A lead of no more than this is a tie, however sure we are of it."""


def t_quantile(degrees: int) -> float:
    """The 97.5% point of Student's t, by bisection on the finite series for its distribution."""

    def central_mass(angle: float) -> float:
        odd = degrees % 2
        term, total = math.cos(angle) ** odd, 0.0
        for power in range(odd, degrees - 1, 2):
            total += term
            term *= (power + 1) / (power + 2) * math.cos(angle) ** 2
        series = math.sin(angle) * total
        return (angle + series) * 2 / math.pi if odd else series

    low, high = 0.0, math.pi / 2
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if central_mass(middle) < 0.95 else (low, middle)
    return math.sqrt(degrees) * math.tan(low)


@dataclass(frozen=True)
class Interval:
    """A mean over seeds, with its 95% interval."""

    mean: float
    low: float
    high: float

    @staticmethod
    def of(values: Sequence[float]) -> "Interval":
        if len(values) < 2 or not all(map(math.isfinite, values)):
            return Interval(math.nan, math.nan, math.nan)
        mean = statistics.fmean(values)
        half = t_quantile(len(values) - 1) * statistics.stdev(values) / math.sqrt(len(values))
        return Interval(mean, mean - half, mean + half)

    @property
    def half(self) -> float:
        return self.high - self.mean


@dataclass(frozen=True)
class Measure:
    """One value for each point of an experiment and each seed. Arithmetic pairs them up."""

    frame: pl.DataFrame

    def _paired(self, other: "Measure", combine: Callable[..., pl.Expr]) -> "Measure":
        both = self.frame.join(
            other.frame, on=["point", "seed"], validate="1:1", maintain_order="left"
        )
        if not both.height == self.frame.height == other.frame.height:
            raise ValueError("the two measures do not have the same points and seeds")
        value = combine(pl.col("value"), pl.col("value_right"))
        return Measure(both.select("point", "seed", value=value))

    def __sub__(self, other: "Measure") -> "Measure":
        return self._paired(other, lambda a, b: a - b)

    def gain_over(self, other: "Measure") -> "Measure":
        """By what share this is higher."""
        return self._paired(other, lambda a, b: a / b - 1)

    def saving_on(self, other: "Measure") -> "Measure":
        """By what share this is lower."""
        return self._paired(other, lambda a, b: 1 - a / b)

    def averaged(self) -> "Measure":
        """One point: the mean over the points, taken within each seed."""
        seeds = self.frame.group_by("seed", maintain_order=True).agg(pl.col("value").mean())
        return Measure(seeds.select("seed", "value", point=pl.lit("")))

    def mean(self) -> Interval:
        return self.averaged().points()[0]

    def points(self) -> list[Interval]:
        points = self.frame.partition_by("point", maintain_order=True)
        return [Interval.of(point["value"].to_list()) for point in points]


def together(*measures: Measure) -> Measure:
    """The points of all the measures, kept apart."""
    frames = (
        measure.frame.select("seed", "value", point=pl.lit(f"{index} ") + pl.col("point"))
        for index, measure in enumerate(measures)
    )
    return Measure(pl.concat(frames))


class Results:
    """The runs of one study, or some of them."""

    def __init__(self, runs: Path | pl.DataFrame) -> None:
        frame = pl.read_parquet(runs) if isinstance(runs, Path) else runs
        self.frame: pl.DataFrame = frame.with_columns(
            system_name=pl.col("system").str.split(":").list.first(),
            percent=pl.col("capacity_spec").str.strip_suffix("%").cast(pl.Float64, strict=False),
        )

    def where(self, **values: object) -> "Results":
        """The runs with these values in these columns. A list offers several."""
        rows = self.frame
        for column, wanted in values.items():
            choices = wanted if isinstance(wanted, list) else [wanted]
            rows = rows.filter(pl.any_horizontal(pl.col(column) == choice for choice in choices))
        return Results(rows)

    def measure(self, metric: str, by: Sequence[str] = (), **where: object) -> Measure:
        """`metric` in the rows that match `where`, whose points differ in the columns `by`."""
        point = pl.concat_str([pl.lit(""), *by], separator=" ", ignore_nulls=True)
        value = pl.col(metric).cast(pl.Float64).fill_null(math.nan)
        frame = self.where(**where).frame.select("seed", point=point, value=value)
        if frame.is_empty() or frame.select("point", "seed").is_duplicated().any():
            raise ValueError(f"{where} by {by} does not pick one run for each point and seed")
        return Measure(frame)


@dataclass(frozen=True)
class Finding:
    """What one reading of a paper says of a claim's direction, its size, or both."""

    shown: Interval
    """The mean over the points, or the worst point of a claim about every point."""
    unit: Unit
    direction: Direction | None = None
    size: Size | None = None
    figure: float | None = None
    """The gain that the paper states."""
    points: int = 1
    held: int = 0
    tied: int = 0

    @property
    def verdict(self) -> str:
        """Both in a word. Only a real gain of another size is smaller or larger."""
        if self.size is None or self.direction not in (None, "holds"):
            return str(self.direction)
        if self.size == "matches":
            return "holds"
        return "fails" if self.size in ("smaller", "larger") and not self.direction else self.size

    @property
    def text(self) -> str:
        return describe([self])


def describe(findings: Sequence[Finding]) -> str:
    """The range of one measure over some readings, with the widest interval."""
    first, means = findings[0], [found.shown.mean for found in findings]
    if any(map(math.isnan, means)):
        return "-"

    def number(value: float) -> str:
        return f"{round(value * (1 if first.unit == 'times' else 100), 1) + 0.0:.1f}"

    def span(texts: list[str], joint: str) -> str:
        return joint.join(dict.fromkeys([texts[0], texts[-1]]))

    def counts(values: list[int]) -> str:
        return span([str(value) for value in sorted(values)], "-")

    text = span([number(mean) for mean in sorted(means)], " to ")
    text += f"±{number(max(found.shown.half for found in findings))}"
    text += "%" if first.unit == "%" else f" {first.unit}"
    if first.points == 1:
        return text
    tied = [found.tied for found in findings]
    ties = f", {counts(tied)} tied" if any(tied) else ""
    return f"at {counts([found.held for found in findings])} of {first.points}{ties}; worst {text}"


def _direction(lead: Interval, unit: Unit) -> Direction:
    if math.isnan(lead.mean):
        return "no data"
    if abs(lead.mean) > max(TIE[unit], lead.half):
        return "holds" if lead.mean > 0 else "fails"
    return "tie" if max(-lead.low, lead.high) <= TOLERANCE else "unclear"


def _size(value: Interval, low: float, high: float) -> Size:
    if math.isnan(value.mean):
        return "no data"
    if low <= value.mean <= high:
        return "matches"
    return "smaller" if value.high < low else "larger" if value.low > high else "unclear"


def _worst(points: list[Interval], merit: Callable[[Interval], float]) -> Interval:
    return min(points, key=lambda point: -math.inf if math.isnan(point.mean) else merit(point))


def positive(measure: Measure, unit: Unit = "points") -> Finding:
    """The claim that `measure` is above 0 at every point.

    One point that is surely below 0 fails it. Otherwise it holds if most points are surely above.
    """
    points = measure.points()
    each = Counter(_direction(point, unit) for point in points)
    direction: Direction
    if each["no data"] or each["fails"]:
        direction = "no data" if each["no data"] else "fails"
    elif 2 * each["holds"] > len(points):
        direction = "holds"
    else:
        direction = "tie" if each["tie"] > each["unclear"] else "unclear"
    worst = _worst(points, lambda point: point.mean)
    return Finding(worst, unit, direction, points=len(points), held=each["holds"], tied=each["tie"])


def near_zero(measure: Measure, unit: Unit = "points", margin: float = TOLERANCE) -> Finding:
    """The claim that a difference is within `margin` of 0 at every point."""
    points = measure.points()
    each = Counter(_size(point, -margin, margin) for point in points)
    size: Size
    if each["no data"] or each["smaller"] or each["larger"]:
        size = "no data" if each["no data"] else "larger"
    else:
        size = "matches" if 2 * each["matches"] > len(points) else "unclear"
    worst = _worst(points, lambda point: -abs(point.mean))
    return Finding(worst, unit, size=size, points=len(points), held=each["matches"])


def between(measure: Measure, low: float, high: float, unit: Unit = "%") -> Finding:
    """The claim that the mean over the points is in this range, which gets no tolerance."""
    return Finding(measure.mean(), unit, size=_size(measure.mean(), low, high))


def about(measure: Measure, figure: float) -> Finding:
    """The claim that the mean over the points is this ratio."""
    return between(measure, figure - TOLERANCE, figure + TOLERANCE)


def gain(measure: Measure, figure: float, or_more: bool = False) -> Finding:
    """The claim of a relative gain, on average over the points: that there is one, and its size."""
    mean = measure.mean()
    low, high = (figure, math.inf) if or_more else (figure - TOLERANCE, figure + TOLERANCE)
    return Finding(mean, "%", _direction(mean, "%"), _size(mean, low, high), figure)
