"""The best k renditions of one object."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _hitmiss

if TYPE_CHECKING:
    import polars as pl


def _numbers(name: str, given: float | Iterable[float]) -> list[float]:
    items = given.split(",") if isinstance(given, str) else given
    try:
        return [float(x) for x in items] if isinstance(items, Iterable) else [float(items)]
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} takes a number or a list of numbers, not {given!r}") from None


def best_renditions(
    rates: Iterable[float],
    *,
    fetch_cost: float | Iterable[float],
    step_cost: float | Iterable[float],
    k: int | None = None,
    transcoding: str | os.PathLike[str] = "chain",
) -> pl.DataFrame:
    """Find the renditions of one object that cost least to serve from, if a cache holds k of them.

    >>> best_renditions([10, 20, 30, 25, 15], fetch_cost=10, step_cost=3, k=2).row(0)
    (2, [0, 2], 225.0, 0.775)

    Args:
        rates: How often each rendition is requested, from rendition 0, the most detailed.
        fetch_cost: The cost of fetching a rendition: one for all, or one for each.
        step_cost: The cost of one transcoding step toward a rendition, likewise.
        k: How many renditions to cache; by default, each number in turn.
        transcoding: ``"chain"``, ``"none"``, or a file of ``FROM TO STEPS`` rows.

    Returns:
        One row for each ``k``: its ``renditions``, their ``access_cost``, and the ``saving_ratio``
        against caching none.
    """
    import polars as pl

    if k is not None and not 0 <= k <= 256:
        raise ValueError(f"k is {k}, but must be from 0 to the number of rates")
    sets = _hitmiss.best_renditions(
        _numbers("rates", rates),
        _numbers("fetch_cost", fetch_cost),
        _numbers("step_cost", step_cost),
        k,
        os.fspath(transcoding),
    )
    schema = {
        "k": pl.Int64(),
        "renditions": pl.List(pl.UInt8),
        "access_cost": pl.Float64(),
        "saving_ratio": pl.Float64(),
    }
    return pl.DataFrame([(len(row[0]), *row) for row in sets], schema=schema, orient="row")
