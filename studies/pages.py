"""Markdown tables, and the marked parts of a page that they go in."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

END = "<!--end-->"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "|" + "|".join(cell.replace("|", r"\|") for cell in cells) + "|"

    return "\n".join([line(header), line(["---"] * len(header)), *map(line, rows)])


def rewrite(page: Path, part: str, text: str) -> None:
    """Replaces what stands between `<!--generated:part-->` and the next end mark."""
    old, start = page.read_text(encoding="utf-8"), f"<!--generated:{part}-->"
    before, _, rest = old.partition(start)
    if END not in rest:
        sys.exit(f"{page} has no place for the table; add the lines {start} and {END}")
    page.write_text(f"{before}{start}\n\n{text}\n\n{rest[rest.index(END) :]}", encoding="utf-8")
