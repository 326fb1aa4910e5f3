"""Trace-driven cache replay and analysis.

The functions mirror the commands of the same names. They take paths or frames (polars, pandas,
pyarrow, or anything else with ``__arrow_c_stream__``) and return polars DataFrames:

>>> import hitmiss, polars as pl
>>> trace = pl.DataFrame({"key": list("ABCABC")})
>>> hitmiss.replay(trace, policies=["lru", "belady"], capacities=[2])["hits"].to_list()
[0, 2]

A flag is a keyword argument with the same values: ``--on-write read`` is ``on_write="read"``.
"""

from ._analysis import Report, compare, curve, profile, report
from ._catalog import catalog
from ._hitmiss import VERSION, Request
from ._policy import Policy, PolicySpec
from ._progress import Notice, Stage
from ._renditions import best_renditions
from ._replay import replay, tune
from ._study import run
from ._traces import convert, export, generate, preview

__version__: str = VERSION

__all__ = [
    "Notice",
    "Policy",
    "PolicySpec",
    "Report",
    "Request",
    "Stage",
    "best_renditions",
    "catalog",
    "compare",
    "convert",
    "curve",
    "export",
    "generate",
    "preview",
    "profile",
    "replay",
    "report",
    "run",
    "tune",
]
