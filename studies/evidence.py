"""Paired measurements from a study's results, and the rules that turn them into verdicts."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import polars as pl

TOLERANCE = 0.02
"""How far a ratio may be from a paper's figure, or from one that it calls similar."""

Verdict = Literal["holds", "smaller", "larger", "unclear", "fails", "no data"]
Unit = Literal["%", "points", "times", "bytes", "s"]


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

    def text(self, unit: Unit) -> str:
        scale = 100 if unit in ("%", "points") else 1
        digits = 2 if abs(self.mean * scale) < 3 else 1
        mean, low, high = (f"{x * scale:.{digits}f}" for x in (self.mean, self.low, self.high))
        return f"{mean}{'' if unit == '%' else ' '}{unit} ({low} to {high})"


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

    def mean(self) -> Interval:
        """The mean over the points, taken within each seed."""
        seeds = self.frame.group_by("seed", maintain_order=True).agg(pl.col("value").mean())
        return Interval.of(seeds["value"].to_list())

    def points(self) -> list[Interval]:
        points = self.frame.partition_by("point", maintain_order=True)
        return [Interval.of(point["value"].to_list()) for point in points]


def together(*measures: Measure) -> Measure:
    """The points of all the measures, kept apart."""
    frames = (
        measure.frame.with_columns(point=pl.lit(f"{index} ") + pl.col("point"))
        for index, measure in enumerate(measures)
    )
    return Measure(pl.concat(frames))


class Results:
    """The results file of one study."""

    def __init__(self, path: Path) -> None:
        system_name = pl.col("system").str.split(":").list.first()
        self.frame = pl.read_parquet(path).with_columns(system_name=system_name)

    def measure(self, metric: str, by: Sequence[str] = (), **where: object) -> Measure:
        """`metric` in the rows that match `where`, whose points differ in the columns `by`."""
        rows = self.frame
        for column, wanted in where.items():
            choices = wanted if isinstance(wanted, list) else [wanted]
            rows = rows.filter(pl.any_horizontal(pl.col(column) == choice for choice in choices))
        point = pl.concat_str([pl.lit(""), *by], separator=" ", ignore_nulls=True)
        frame = rows.select("seed", point=point, value=pl.col(metric).fill_null(math.nan))
        if frame.is_empty() or frame.select("point", "seed").is_duplicated().any():
            raise ValueError(f"{where} by {by} does not pick one run for each point and seed")
        return Measure(frame)


@dataclass(frozen=True)
class Finding:
    """What was measured, as text, and what it says of a claim."""

    text: str
    verdict: Verdict


def _finding(shown: Interval, unit: Unit, verdict: Verdict, prefix: str = "") -> Finding:
    if math.isnan(shown.mean):
        return Finding("-", "no data")
    return Finding(prefix + shown.text(unit), verdict)


def _sign(interval: Interval) -> Verdict:
    return "holds" if interval.low > 0 else "fails" if interval.high <= 0 else "unclear"


def _range(interval: Interval, low: float, high: float) -> Verdict:
    if low <= interval.mean <= high:
        return "holds"
    return "fails" if interval.high < low or interval.low > high else "unclear"


def _at_every_point(
    measure: Measure,
    unit: Unit,
    judge: Callable[[Interval], Verdict],
    merit: Callable[[float], float],
) -> Finding:
    points = measure.points()
    if any(math.isnan(point.mean) for point in points):
        return Finding("-", "no data")
    order: list[Verdict] = ["fails", "unclear", "holds"]
    worst = min(points, key=lambda point: (order.index(judge(point)), merit(point.mean)))
    held = sum(judge(point) == "holds" for point in points)
    prefix = f"at {held} of {len(points)}; worst " if len(points) > 1 else ""
    return _finding(worst, unit, judge(worst), prefix)


def positive(measure: Measure, unit: Unit = "points") -> Finding:
    """The claim that `measure` is above 0 at every point."""
    return _at_every_point(measure, unit, _sign, lambda mean: mean)


def near_zero(measure: Measure, unit: Unit = "points", margin: float = TOLERANCE) -> Finding:
    """The claim that `measure` is within `margin` of 0 at every point."""
    return _at_every_point(measure, unit, lambda x: _range(x, -margin, margin), lambda x: -abs(x))


def between(measure: Measure, low: float, high: float, unit: Unit = "%") -> Finding:
    """The claim that the mean over the points is in this range."""
    return _finding(measure.mean(), unit, _range(measure.mean(), low, high))


def about(measure: Measure, figure: float) -> Finding:
    """The claim that the mean over the points is this ratio."""
    return between(measure, figure - TOLERANCE, figure + TOLERANCE)


def gain(measure: Measure, figure: float, or_more: bool = False) -> Finding:
    """The claim of a relative gain. A real one of another size is smaller or larger."""
    mean = measure.mean()
    verdict = _range(mean, figure - TOLERANCE, math.inf if or_more else figure + TOLERANCE)
    if verdict == "fails" and mean.low > 0:
        verdict = "smaller" if mean.mean < figure else "larger"
    return _finding(mean, "%", verdict)


@dataclass(frozen=True)
class Claim:
    """A row of the table."""

    source: str
    """Where the paper makes it; empty for a check of our own."""
    statement: str
    figure: str
    findings: Finding | Mapping[str, Finding]
    why: str = ""
    """The heading in the page that explains a verdict other than "holds"."""

    def by_case(self) -> Mapping[str, Finding]:
        return {"": self.findings} if isinstance(self.findings, Finding) else self.findings
