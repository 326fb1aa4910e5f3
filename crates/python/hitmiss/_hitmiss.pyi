from collections.abc import Sequence
from typing import TypeAlias, final

from typing_extensions import Self

from ._frames import FilePath, Source
from ._options import Flags
from ._policy import Declared
from ._progress import Observer

__all__ = [
    "VERSION",
    "Job",
    "Request",
    "Study",
    "Table",
    "best_renditions",
    "catalog",
    "command",
    "compare",
    "convert",
    "curve",
    "export",
    "generate",
    "option_names",
    "preview",
    "profile",
    "replay",
    "report",
    "tune",
]

_Entry: TypeAlias = tuple[str, Declared | None]

VERSION: str

@final
class Request:
    """One access to a cache, as a policy sees it."""

    @property
    def key(self) -> int:
        """The object's id; each rendition has its own."""
    @property
    def size(self) -> int:
        """The room it takes: its bytes, or 1 where the capacity counts objects."""
    @property
    def tick(self) -> int:
        """The row of the trace, from 1."""
    @property
    def time(self) -> float:
        """The time in seconds."""
    @property
    def cost(self) -> float:
        """What a miss costs, in the system's unit."""
    @property
    def is_write(self) -> bool:
        """Whether the cache's owner is storing a new version."""
    @property
    def next_use(self) -> float:
        """The tick of the next read that this copy could serve, given `needs_future`."""

@final
class Table:
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...

@final
class Job:
    def __new__(cls, flags: Flags, observer: Observer) -> Self: ...

@final
class Study:
    def __new__(
        cls,
        path: FilePath,
        text: str | None,
        seeds: int | None,
        length: float | None,
        classes: Sequence[Declared],
    ) -> Self: ...
    def run(self, job: Job, folder: FilePath, resume: bool) -> None: ...
    def plan(self, job: Job, folder: FilePath, resume: bool) -> list[str]: ...
    def run_unit(self, job: Job, id: str) -> tuple[str, bytes, str]: ...
    def store(self, folder: FilePath, name: str, parquet: bytes) -> None: ...
    def collect(self, job: Job, folder: FilePath) -> Table: ...

def command(args: Sequence[str]) -> int: ...
def best_renditions(
    rates: Sequence[float],
    fetch_costs: Sequence[float],
    step_costs: Sequence[float],
    k: int | None,
    transcoding: str,
) -> list[tuple[list[int], float, float | None]]: ...
def catalog(subject: str) -> list[tuple[str, str, list[tuple[str, str, str, str]]]]: ...
def option_names() -> tuple[list[str], list[str]]: ...
def preview(job: Job, paths: list[FilePath]) -> str: ...
def convert(job: Job, source: Source, output: FilePath) -> str: ...
def generate(job: Job, model: str, output: FilePath) -> str: ...
def export(job: Job, source: Source, format: str, output: FilePath) -> int: ...
def replay(
    job: Job,
    sources: Sequence[Source],
    policies: Sequence[_Entry] | None,
    capacities: str | None,
    output: FilePath | None,
    misses: FilePath | None,
) -> Table: ...
def tune(job: Job, source: Source, policy: _Entry, capacity: str | None, flags: Flags) -> str: ...
def profile(job: Job, source: Source, table: str, window: str | None) -> Table: ...
def curve(
    job: Job, source: Source, classes: Sequence[Declared], flags: Flags, output: FilePath | None
) -> Table: ...
def compare(
    job: Job, results: Sequence[Source], metric: str, baseline: str | None, by_trace: bool
) -> tuple[Table, Table]: ...
def report(
    job: Job,
    sources: Sequence[Source],
    output: FilePath | None,
    metric_and_baseline: tuple[str, str | None],
    policies: Sequence[_Entry] | None,
    capacities: str | None,
) -> tuple[str, list[str], str]: ...
