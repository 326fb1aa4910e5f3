"""Making and exporting traces."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from . import _hitmiss
from ._frames import FilePath, OneTrace, one_source, to_polars
from ._options import InputOptions, check_names, spec, start
from ._progress import Progress

if TYPE_CHECKING:
    import polars as pl
    from typing_extensions import Unpack


def convert(
    inputs: OneTrace,
    output: FilePath | None = None,
    *,
    progress: Progress = True,
    **options: Unpack[InputOptions],
) -> pl.DataFrame:
    """Convert logs or a frame to a trace.

    Args:
        inputs: A path, several paths to merge by time, or a frame. Columns named ``time``,
            ``key``, ``size``, ``op``, ``client``, ``rendition``, ``cost`` and ``ttl`` need no
            ``map``, and only ``key`` is required.
        output: The Parquet file to write.
        progress: False for no bar, or a function to call with each `Stage`.
        **options: The flags of ``hitmiss convert``, such as ``format="clf"``,
            ``map={"key": "url"}`` or ``keep_keys=True``.

    Returns:
        The trace; or, with `output`, one row of totals: the rows read, kept and skipped (a list
        of reasons and counts), requests, objects, bytes and so on.
    """
    check_names(options, InputOptions)
    with start(progress, **options) as job:

        def write(path: FilePath) -> dict[str, object]:
            tally = json.loads(_hitmiss.convert(job, one_source(inputs), path))
            skipped = [{"reason": why, "rows": rows} for why, rows in tally["skipped"].items()]
            return dict(read=tally["read"], kept=tally["kept"], skipped=skipped, **tally["totals"])

        return _totals_or_trace(write, output)


def preview(*paths: FilePath, **options: Unpack[InputOptions]) -> str:
    """Show the first lines of logs beside the rows that `convert` would make of them.

    Args:
        *paths: Files or folders.
        **options: As for `convert`.

    Returns:
        Text to print.
    """
    check_names(options, InputOptions)
    with start(False, **options) as job:
        return _hitmiss.preview(job, list(paths))


def generate(
    model: str,
    output: FilePath | None = None,
    *,
    seed: int = 0,
    progress: Progress = True,
    **parameters: bool | float | str,
) -> pl.DataFrame:
    """Make a synthetic trace.

    Args:
        model: A spec such as ``"zipf:requests=1M:alpha=0.9"``; see ``catalog("models")``.
        output: The Parquet file to write.
        seed: The same model and seed always give the same trace.
        progress: False for no bar, or a function to call with each `Stage`.
        **parameters: More of the model's parameters: ``generate("zipf", alpha=0.9)``.

    Returns:
        The trace; or, with `output`, one row of totals.
    """
    with start(progress, seed=seed) as job:
        return _totals_or_trace(
            lambda path: json.loads(_hitmiss.generate(job, spec(model, parameters), path)), output
        )


def export(
    trace: OneTrace, output: FilePath, *, format: str, progress: Progress = True
) -> pl.DataFrame:
    """Write a trace in another tool's format. What the format cannot hold is a `Notice`.

    Args:
        trace: A path or a frame.
        output: The file to write.
        format: As for ``hitmiss export``, such as ``"oracle-general"``.
        progress: False for no bar, or a function to call with each `Stage`.

    Returns:
        One row with the number of ``rows`` written.
    """
    with start(progress) as job:
        return to_polars([{"rows": _hitmiss.export(job, one_source(trace), format, output)}])


def _totals_or_trace(
    write: Callable[[FilePath], dict[str, object]], output: FilePath | None
) -> pl.DataFrame:
    import polars as pl

    if output is not None:
        return to_polars([write(output)])
    with tempfile.TemporaryDirectory(prefix="hitmiss-") as folder:
        path = Path(folder, "trace.parquet")
        write(path)
        return pl.read_parquet(path.read_bytes())
