"""Profiles, curves, comparisons and reports."""

from __future__ import annotations

import html
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import TYPE_CHECKING, Literal

from . import _hitmiss
from ._frames import FilePath, Input, OneTrace, each_source, one_source, to_polars
from ._options import Capacity, InputOptions, ReplayOptions, Span, check_names, flags, start, text
from ._policy import AnyPolicy, entries
from ._progress import Progress

if TYPE_CHECKING:
    import polars as pl
    from typing_extensions import Unpack


def profile(
    trace: OneTrace,
    table: Literal[
        "summary", "sizes", "popularity", "reuse-distance", "reuse-time", "timeline", "objects"
    ] = "summary",
    *,
    window: str | timedelta | None = None,
    progress: Progress = True,
    **options: Unpack[InputOptions],
) -> pl.DataFrame:
    """Describe a trace's traffic.

    Args:
        trace: A path, several paths to merge by time, or a frame.
        table: Which table to return. ``"objects"`` has each object's access and update rates,
            and its key if the trace kept them.
        window: The timeline's step; by default a round length that gives at most 24 rows.
        progress: False for no bar, or a function to call with each `Stage`.
        **options: As for `convert`.
    """
    check_names(options, InputOptions)
    step = None if window is None else text(window)
    with start(progress, **options) as job:
        return to_polars(_hitmiss.profile(job, one_source(trace), table, step))


def curve(
    trace: OneTrace,
    policies: AnyPolicy | Iterable[AnyPolicy] | None = None,
    capacities: Capacity | Iterable[Capacity] | None = None,
    *,
    points: int | None = None,
    unit: Literal["bytes", "objects", "both"] | None = None,
    target: str | float | None = None,
    byte_target: str | float | None = None,
    price_stored: str | float | None = None,
    price_fetched: float | None = None,
    sample: str | float | None = None,
    verify: bool = False,
    server_config: FilePath | None = None,
    output: FilePath | None = None,
    progress: Progress = True,
    **options: Unpack[ReplayOptions],
) -> pl.DataFrame:
    """Measure miss-ratio curves, or find the size that reaches a target or costs least.

    Args:
        trace: A path, several paths to merge by time, or a frame.
        policies: As for `replay`. By default ``"lru"``; for a real server, ``"native"``.
        capacities: The sizes to measure; by default, shares from 0.01% to 100%.
        points: Measure this many sizes instead, in equal ratios from one object to all.
        unit: What the sizes count. By default bytes, and for a plain curve objects too.
        target: Find each policy's smallest cache with this hit ratio: ``"90%"`` or 0.9.
        byte_target: The same for the byte hit ratio.
        price_stored: Find the cheapest size at this price for a GB of cache: ``"0.08/month"``,
            or a number for the trace's length.
        price_fetched: The price of a GB fetched from the origin.
        sample: Estimate from this share of the objects.
        verify: Measure the whole trace too, and give the sample's error.
        server_config: As for `replay`. Each size then has its ``directive`` to paste.
        output: Also write the curves to this Parquet file, which `report` takes.
        progress: False for no bar, or a function to call with each `Stage`.
        **options: As for `replay`.

    Returns:
        One row per policy and capacity; or, with a target or prices, per goal and policy.
    """
    check_names(options, ReplayOptions)
    lineup = [] if policies is None else entries(policies)
    own = flags(
        policies=None if policies is None else [spec for spec, _ in lineup],
        capacities=capacities,
        points=points,
        unit=unit,
        target=target,
        byte_target=byte_target,
        price_stored=price_stored,
        price_fetched=price_fetched,
        sample=sample,
        verify=verify,
    )
    classes = [declared for _, declared in lineup if declared]
    with start(progress, server_config=server_config, **options) as job:
        return to_polars(_hitmiss.curve(job, one_source(trace), classes, own, output))


def compare(
    results: Input | Iterable[Input],
    metric: str = "hit_ratio",
    baseline: str | None = None,
    *,
    by_trace: bool = False,
    table: Literal["differences", "ranks"] = "differences",
    progress: Progress = True,
) -> pl.DataFrame:
    """Test each policy against a baseline, on runs that share trace, system, capacity and seed.

    Args:
        results: Frames or files from `replay`, `run` or `curve`.
        metric: A numeric column of the results, ``"miss_ratio"`` or ``"byte_miss_ratio"``.
        baseline: A policy's name or spec; by default ``lru``, or else the first online policy.
        by_trace: Compare within each trace instead of across them.
        table: ``"ranks"`` gives each policy's mean rank, with Friedman's test.
        progress: False for no bar, or a function to call with each `Stage`.

    Returns:
        One row per system, capacity and policy: ``mean_diff`` (policy minus baseline), its 95%
        interval from ``ci_low`` to ``ci_high``, p-values and the effect size.
    """
    if table not in ("differences", "ranks"):
        raise ValueError(f"unknown table {table!r}; valid: differences, ranks")
    with start(progress) as job:
        differences, ranks = _hitmiss.compare(job, each_source(results), metric, baseline, by_trace)
    return to_polars(ranks if table == "ranks" else differences)


@dataclass(frozen=True)
class Report:
    """The outcome of `report`. A notebook shows the page."""

    answer: str
    """The page's headline: what to change or which policy to pick, and what that gains."""

    html: str = field(repr=False)
    """The whole page, which needs no other file and no network."""

    details: tuple[str, ...] = ()
    """The sentences that follow the headline."""

    def _repr_html_(self) -> str:
        return (
            '<iframe sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 720px; border: 0" srcdoc="{html.escape(self.html)}">'
            "</iframe>"
        )


def report(
    results: Input | Iterable[Input],
    output: FilePath | None = None,
    *,
    metric: str = "hit_ratio",
    baseline: str | None = None,
    policies: AnyPolicy | Iterable[AnyPolicy] | None = None,
    capacities: Capacity | Iterable[Capacity] | None = None,
    window: Span | None = None,
    server_config: FilePath | None = None,
    progress: Progress = True,
    **options: Unpack[ReplayOptions],
) -> Report:
    """Make one self-contained HTML page from a log, a trace or results.

    For a log or a trace, it says how the cache does, why it misses and what to change. For
    results, it says which policy is best, and takes only `metric` and `baseline`.

    Args:
        results: A log, a trace or a frame of requests, or several logs to merge by time; or frames
            or files from `replay`, `run` or `curve`.
        output: Also write the page to this file.
        metric: The metric of the answer; for a log, ``"hit_ratio"`` or ``"byte_hit_ratio"``.
        baseline: Today's policy, which the others are measured against. By default a server's
            own, ``lru``, or else the first online policy.
        policies: The policies to try, as for `replay`; by default some well-known ones.
        capacities: Today's size, then others to list. By default the server's limit, or a guess.
        window: As for `replay`.
        server_config: As for `replay`.
        progress: False for no bar, or a function to call with each `Stage`.
        **options: As for `replay`, but the warm-up is 10% and the system is the server that the
            log suggests.
    """
    check_names(options, ReplayOptions)
    lineup = None if policies is None else entries(policies)
    sizes = None if capacities is None else text(capacities)
    with start(progress, window=window, server_config=server_config, **options) as job:
        sources = each_source(results)
        answer, details, page = _hitmiss.report(
            job, sources, output, (metric, baseline), lineup, sizes
        )
    return Report(answer, page, tuple(details))
