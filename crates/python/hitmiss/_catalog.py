"""What can be named."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from . import _hitmiss

if TYPE_CHECKING:
    import polars as pl


def catalog(
    subject: Literal["policies", "systems", "formats", "models", "metrics"] = "policies",
) -> pl.DataFrame:
    """List what ``hitmiss list`` does.

    Returns:
        One row for each ``name``, with its ``summary`` and a list of its ``params``.
    """
    import polars as pl

    fields = ("name", "default", "expects", "help")
    rows = [
        (name, summary, [dict(zip(fields, param, strict=True)) for param in params])
        for name, summary, params in _hitmiss.catalog(subject)
    ]
    param = pl.Struct(dict.fromkeys(fields, pl.String))
    schema = {"name": pl.String(), "summary": pl.String(), "params": pl.List(param)}
    return pl.DataFrame(rows, schema=schema, orient="row")
