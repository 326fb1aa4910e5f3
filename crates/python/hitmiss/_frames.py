"""Paths and frames in, polars frames out.

polars is imported on first use, so that the command starts without it.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

if TYPE_CHECKING:
    import polars as pl


class ArrowStream(Protocol):
    """A frame of polars, pandas, pyarrow, DuckDB or any other library that exports Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


FilePath: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = Union[FilePath, ArrowStream, "pl.LazyFrame"]
OneTrace: TypeAlias = Input | Iterable[FilePath]


@dataclass(frozen=True)
class Source:
    """Files to merge by time, or a frame."""

    name: str | None = None
    paths: list[FilePath] = field(default_factory=list)
    frame: ArrowStream | None = None


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_frame(value: object) -> bool:
    return hasattr(type(value), "__arrow_c_stream__") or _is_polars(value)


def _is_polars(value: object) -> bool:
    pl = sys.modules.get("polars")
    return pl is not None and isinstance(value, pl.DataFrame | pl.LazyFrame)


def _exportable(frame: pl.DataFrame | pl.LazyFrame) -> pl.DataFrame:
    """The frame with text in place of the types that only polars can read back from Arrow."""
    import polars as pl

    def portable(dtype: Any) -> Any:
        if isinstance(dtype, pl.List):
            return pl.List(portable(dtype.inner))
        if isinstance(dtype, pl.Struct):
            return pl.Struct({part.name: portable(part.dtype) for part in dtype.fields})
        return pl.String() if str(dtype) in ("Null", "Int128", "UInt128") else dtype

    schema = frame.collect_schema().items()
    casts = {name: portable(dtype) for name, dtype in schema if portable(dtype) != dtype}
    return frame.lazy().cast(casts).collect()  # type: ignore[arg-type]


def _items(value: Any) -> list[Any]:
    if _is_path(value) or _is_frame(value):
        return [value]
    if isinstance(value, Mapping | bytes) or not isinstance(value, Iterable):
        raise TypeError(f"expected a path or a frame, not {type(value).__name__}")
    items = list(value)
    if not items:
        raise ValueError("there is no input: the list is empty")
    for item in items:
        if not (_is_path(item) or _is_frame(item)):
            raise TypeError(
                f"expected paths or frames, not a list of {type(item).__name__}; "
                'make a trace from values with polars.DataFrame({"key": ...})'
            )
    return items


def one_source(value: OneTrace, name: str | None = None) -> Source:
    """One frame, or files that make one trace."""
    items = _items(value)
    if all(map(_is_path, items)):
        return Source(name, paths=items)
    if len(items) > 1:
        raise TypeError("only files can be merged into one trace; concatenate the frames first")
    return Source(name, frame=_exportable(items[0]) if _is_polars(items[0]) else items[0])


def each_source(value: Input | Iterable[Input] | Mapping[str, OneTrace]) -> list[Source]:
    """A source for each item; a mapping names them."""
    if isinstance(value, Mapping) and value:
        return [one_source(item, str(name)) for name, item in value.items()]
    return [one_source(item) for item in _items(value)]


def to_polars(data: ArrowStream | list[dict[str, Any]]) -> pl.DataFrame:
    """A table or rows as a frame."""
    import polars as pl

    return pl.DataFrame(data)
