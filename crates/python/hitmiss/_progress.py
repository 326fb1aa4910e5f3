"""Progress bars and notices."""

from __future__ import annotations

import html
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from typing_extensions import Self

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.1
_BAR_WIDTH = 24
_LABEL_WIDTH = 44


class Notice(UserWarning):
    """What the command would note on standard error, such as the rows that it skipped."""


class Stage(NamedTuple):
    """How far the current part of a call has come. `total` is None where it is not known."""

    label: str
    done: int
    total: int | None

    @property
    def fraction(self) -> float | None:
        """From 0 to 1, if the total is known."""
        return min(self.done / self.total, 1.0) if self.total else None


Progress: TypeAlias = bool | Callable[[Stage], object]


class _TerminalBar:
    def __call__(self, stage: Stage) -> None:
        line = "".join(filter(str.isprintable, stage.label))[:_LABEL_WIDTH]
        if stage.fraction is not None:
            filled = "#" * int(stage.fraction * _BAR_WIDTH)
            line += f" [{filled:{_BAR_WIDTH}}] {stage.fraction:4.0%}"
        print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


class _NotebookBar:
    """Plain HTML, which needs no widget extension."""

    def __init__(self) -> None:
        self._handle: Any = sys.modules["IPython.display"].display({}, raw=True, display_id=True)

    def __call__(self, stage: Stage) -> None:
        value, percent = "", ""
        if stage.fraction is not None:
            value, percent = f' value="{stage.fraction:.3f}"', f" {stage.fraction:.0%}"
        markup = f"<progress{value}></progress> {html.escape(stage.label)}{percent}"
        self._handle.update({"text/html": markup, "text/plain": stage.label + percent}, raw=True)

    def clear(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)


def _open_bar() -> _TerminalBar | _NotebookBar | None:
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookBar()
    return _TerminalBar() if sys.stderr and sys.stderr.isatty() else None


class Observer:
    """Passes a call's progress to a bar or a function, and its notices to `warnings`."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._bar: _TerminalBar | _NotebookBar | None = None
        self._next_drawing = time.monotonic() + _QUIET_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.clear()

    def update(self, label: str, done: int, total: int | None) -> None:
        stage = Stage(label or "working", done, total)
        if callable(self._progress):
            self._progress(stage)
        elif self._progress and time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + _REFRESH_SECONDS
            self._bar = self._bar or _open_bar()
            if self._bar:
                self._bar(stage)

    def warn(self, message: str) -> None:
        # The warning names the first line outside this package.
        frame, level = sys._getframe(), 1
        while frame.f_back and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, Notice, stacklevel=level)
