"""Spreads a study's units over the workers of a Dask cluster.

A task carries all that it needs and only returns bytes, so Dask can run it again anywhere when a
worker dies. The calling process alone stores results, each under its unit's id.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from distributed import Client, as_completed, get_worker

from ._hitmiss import VERSION, Job, Study
from ._options import Flags
from ._policy import Declared
from ._progress import Observer

_STAGE = "running units"


@dataclass(frozen=True)
class Order:
    """One run of a study. Copies are equal, so that a worker parses the study once."""

    path: str = field(compare=False)
    text: str = field(compare=False)
    seeds: int | None = field(compare=False)
    length: float | None = field(compare=False)
    classes: list[Declared] = field(compare=False)
    resources: Flags = field(compare=False)
    version: str = VERSION
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __call__(self, unit: str) -> tuple[str, bytes, str]:
        """Run one unit, on a worker."""
        if self.version != VERSION:
            raise RuntimeError(f"a worker has hitmiss {VERSION}, and the client {self.version}")
        worker = get_worker()
        defaults = [("threads", "1")]
        if limit := worker.memory_manager.memory_limit:
            defaults.append(("memory", str(limit // worker.state.nthreads)))
        job = Job(defaults + self.resources, Observer(progress=False))
        return _study(self).run_unit(job, unit)


@lru_cache(maxsize=4)
def _study(order: Order) -> Study:
    return Study(order.path, order.text, order.seeds, order.length, order.classes)


def spread(
    client: Client,
    order: Order,
    units: list[str],
    store: Callable[[str, bytes], None],
    observer: Observer,
) -> None:
    """Run and store every unit that can be, then raise the first failure."""
    observer.update(_STAGE, 0, len(units))
    keys = [f"hitmiss-{order.token}-{unit}" for unit in units]
    waiting = {future.key: future for future in client.map(order, units, key=keys)}
    failures: dict[str, BaseException] = {}
    tallies: set[str] = set()
    ended = as_completed(waiting.values(), client.loop, with_results=True, raise_errors=False)
    try:
        for future, outcome in ended:
            try:
                # Only a task that failed is asked again, for its exception.
                name, parquet, tally = outcome if future.status == "finished" else future.result()
                store(name, parquet)
                tallies.add(tally)
            except Exception as failure:
                failures[future.key] = failure
            waiting.pop(future.key).release()
            observer.update(_STAGE, len(units) - len(waiting), len(units))
    finally:
        if waiting:
            client.cancel(list(waiting.values()))
    for tally in sorted(filter(None, tallies)):
        observer.warn(tally)
    if failures:
        if len(failures) > 1:
            observer.warn(f"{len(failures)} of {len(units)} units failed")
        raise next(failures[key] for key in keys if key in failures)
