"""Replays and parameter searches."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from . import _hitmiss
from ._frames import FilePath, Input, OneTrace, each_source, one_source, to_polars
from ._options import Capacity, ReplayOptions, Span, check_names, flags, start, text
from ._policy import AnyPolicy, entries
from ._progress import Progress

if TYPE_CHECKING:
    import polars as pl
    from typing_extensions import Unpack


def replay(
    traces: Input | Iterable[Input] | Mapping[str, OneTrace],
    policies: AnyPolicy | Iterable[AnyPolicy] | None = None,
    capacities: Capacity | Iterable[Capacity] | None = None,
    *,
    output: FilePath | None = None,
    window: Span | None = None,
    miss_reasons: bool = False,
    merge: bool = False,
    misses: FilePath | None = None,
    server_config: FilePath | None = None,
    progress: Progress = True,
    **options: Unpack[ReplayOptions],
) -> pl.DataFrame:
    """Replay every trace through every policy at every capacity.

    Args:
        traces: A Parquet trace, a raw log or a frame; a list of them; or a dict that names them.
        policies: Specs such as ``"s3fifo:small=0.2"``, ``"all"``, or `Policy` classes. By
            default, those of ``hitmiss replay``; for a real server, ``"native"``.
        capacities: Bytes (``4096``, ``"512MiB"``), shares of the distinct bytes (``"10%"``) or
            objects (``"5000obj"``). By default, five shares from 1% to 50%, or the server's limit.
        output: Also write the results to this Parquet file.
        miss_reasons: Also count why requests miss, in columns such as ``misses_evicted``.
        window: The requests or duration of each window, from which `compare` gets an interval on a
            single trace. By default a fiftieth of the requests; ``"none"`` for no list columns.
        merge: Merge the files by time into one trace, as for rotated logs.
        misses: Write what a single run passes on to the next tier to this trace file.
        server_config: Take the system, its settings and its limit from an nginx.conf or
            redis.conf, or from the command line of varnishd or memcached.
        progress: False for no bar, or a function to call with each `Stage`.
        **options: ``system``, ``warmup``, ``on_write``, ``size_change``, ``seed``, ``threads``,
            ``memory``, and the options of `convert`.

    Returns:
        One row per run, by trace, then policy, then capacity.
    """
    check_names(options, ReplayOptions)
    lineup = None if policies is None else entries(policies)
    sizes = None if capacities is None else text(capacities)
    own = {"window": window, "miss_reasons": miss_reasons, "server_config": server_config}
    with start(progress, **own, **options) as job:
        sources = [one_source(traces)] if merge else each_source(traces)  # type: ignore[arg-type]
        return to_polars(_hitmiss.replay(job, sources, lineup, sizes, output, misses))


def tune(
    trace: OneTrace,
    policy: AnyPolicy,
    capacity: Capacity | None = None,
    *,
    objective: str = "hit_ratio",
    search: str | Iterable[str] | Mapping[str, tuple[float, float]] | None = None,
    population: int | None = None,
    generations: int | None = None,
    hold_out: str | None = None,
    server_config: FilePath | None = None,
    progress: Progress = True,
    **options: Unpack[ReplayOptions],
) -> pl.DataFrame:
    """Search a policy's numeric parameters on the start of a trace, and score them on the rest.

    Args:
        trace: A path, several paths to merge by time, or a frame.
        policy: One spec or `Policy` class. The parameters given in it stay fixed.
        capacity: As for `replay`. By default ``"10%"``, or the server's limit.
        objective: Any metric of the system.
        search: The parameters to search, or a dict of their ranges. By default, all that have a
            usual range.
        population: The specs in a generation; 40 by default.
        generations: 10 by default.
        hold_out: The share of the requests that the search does not see; ``"30%"`` by default.
        server_config: As for `replay`.
        progress: False for no bar, or a function to call with each `Stage`.
        **options: As for `replay`.

    Returns:
        One row: the best ``policy`` with its ``training`` and ``held_out`` scores, the same for
        the policy as given (``start_policy`` and so on), and ``best_by_generation``.
    """
    check_names(options, ReplayOptions)
    if isinstance(search, Mapping):
        search = [f"{name}={low}..{high}" for name, (low, high) in search.items()]
    effort = flags(population=population, generations=generations, hold_out=hold_out)
    own = [*flags(objective=objective, search=search), *effort]
    size = None if capacity is None else text(capacity)
    with start(progress, server_config=server_config, **options) as job:
        found = _hitmiss.tune(job, one_source(trace), entries([policy])[0], size, own)
    return to_polars([json.loads(found)])
