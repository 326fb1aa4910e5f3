"""Studies, on this machine or on a Dask cluster."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from ._frames import FilePath, to_polars
from ._hitmiss import Job, Study
from ._options import flags
from ._policy import Declared, Policy
from ._progress import Observer, Progress

if TYPE_CHECKING:
    import polars as pl
    from distributed import Client


def run(
    study: FilePath,
    output: FilePath | None = None,
    *,
    client: Client | None = None,
    policies: Iterable[type[Policy]] = (),
    resume: bool | None = None,
    seeds: int | None = None,
    scale: float | str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Progress = True,
) -> pl.DataFrame:
    """Run a study: workloads x systems x policies x capacities x seeds.

    Args:
        study: The TOML file.
        output: The folder for finished units and ``results.parquet``. Without one, nothing is
            kept, and an interrupted run starts again.
        client: A Dask client, whose workers then run the units. They must see the study's trace
            files at the same absolute paths as this process; they need not see `output`.
        policies: `Policy` classes that the study names.
        resume: Whether to keep the units already in `output`. By default they are kept unless
            `policies` are given, as a change to their code cannot be seen.
        seeds: Use only this many of the seeds.
        scale: Multiply the length of generated workloads: 0.05 or ``"5%"`` for a trial.
        threads: The cores to use; by default all. With a client, for each unit; by default 1.
        memory: What the replays may use between them. With a client, for each unit; by default a
            worker's memory limit, shared among its threads.
        progress: False for no bar, or a function to call with each `Stage`.

    Returns:
        One row per run, with a column for each swept parameter. The rows are the same with and
        without a client.
    """
    if seeds is not None and seeds < 1:
        raise ValueError(f"seeds is a count from 1 up, not {seeds}")
    length = None if scale is None else _factor(scale)
    classes = [Declared(policy) for policy in policies]
    resume = not classes if resume is None else resume
    loaded = Study(study, None, seeds, length, classes)
    resources = flags(threads=threads, memory=memory)
    with Observer(progress) as observer, ExitStack() as stack:
        job = Job(resources, observer)
        if output is None:
            output = stack.enter_context(tempfile.TemporaryDirectory(prefix="hitmiss-"))
        if client is None:
            loaded.run(job, output, resume)
        else:
            from ._dask import Order, spread

            path = Path(study).absolute()
            order = Order(str(path), path.read_bytes().decode(), seeds, length, classes, resources)
            units = loaded.plan(job, output, resume)
            spread(client, order, units, lambda *unit: loaded.store(output, *unit), observer)
        return to_polars(loaded.collect(job, output))


def _factor(scale: float | str) -> float:
    is_percent = isinstance(scale, str) and scale.endswith("%")
    factor = float(f"{str(scale)[:-1]}e-2") if is_percent else float(scale)
    if not 0 < factor < math.inf:
        raise ValueError(f"scale is a factor above 0, such as 0.05 or 10, not {scale}")
    return factor
