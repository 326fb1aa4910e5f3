"""Keyword arguments, which reach the Rust code as the text of flags."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Literal, TypeAlias, TypedDict

from ._hitmiss import Job
from ._progress import Observer, Progress

Flags: TypeAlias = list[tuple[str, str]]
Capacity: TypeAlias = int | str
Span: TypeAlias = int | str | timedelta


class InputOptions(TypedDict, total=False):
    """How to read a log or a frame."""

    format: str | None
    log_format: str | None
    log_regex: str | None
    map: str | Mapping[str, str | int] | None
    keep_keys: bool | None
    anonymous: bool | None
    ops: str | Mapping[str, str] | Mapping[int, str] | None
    cache_aside: bool | Literal["on", "off"] | None
    unset_keys: Literal["absent", "present"] | None
    on_error: Literal["stop", "skip"] | None
    query: Literal["keep", "drop", "sort"] | None
    include: str | None
    exclude: str | None
    since: str | float | date | timedelta | None
    until: str | float | date | timedelta | None
    limit: int | str | None
    sample_keys: str | float | None
    block_size: int | str | None
    delimiter: str | None
    header: bool | None
    decimal: Literal["point", "comma"] | None
    date_order: Literal["dmy", "mdy"] | None
    time_unit: Literal["s", "ms", "us", "ns"] | None
    duration_unit: Literal["s", "ms", "us", "ns"] | None
    threads: int | None
    memory: int | str | None


class ReplayOptions(InputOptions, total=False):
    """What a replay means, and what it may use."""

    system: str | None
    warmup: Span | None
    on_write: Literal["allocate", "invalidate", "read"] | None
    size_change: Literal["resize", "keep", "miss"] | None
    seed: int | None


def text(value: object) -> str:
    """A value as it would be typed after a flag."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return ",".join(f"{key}={text(item)}" for key, item in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return ",".join(text(item) for item in value)
    return str(value)


def flags(**values: object) -> Flags:
    """The values that were given."""
    return [(name, text(value)) for name, value in values.items() if value is not None]


def spec(name: str, parameters: Mapping[str, object]) -> str:
    """``name:key=value:...``."""
    return ":".join([name, *(f"{key}={value}" for key, value in flags(**parameters))])


def check_names(given: Iterable[str], options: type) -> None:
    """Raise for a keyword that the TypedDict `options` lacks, as Python would for a function."""
    known = list(options.__annotations__)
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name, known, n=1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"unexpected keyword argument {name!r}{hint}")


@contextmanager
def start(progress: Progress, **options: object) -> Iterator[Job]:
    """A job with these options, whose progress is shown until the block ends."""
    with Observer(progress) as observer:
        yield Job(flags(**options), observer)
