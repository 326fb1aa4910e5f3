"""Each paper's figures, drawn again from our runs."""

from collections.abc import Sequence
from pathlib import Path

from evidence import Results
from readings import Judgement

from . import akon, gomaa, li, ye, yin
from .drawing import stated_gains

DRAW = {"ye": ye.draw, "akon": akon.draw, "gomaa": gomaa.draw, "li": li.draw, "yin": yin.draw}


def draw(paper: str, results: Results, judgements: Sequence[Judgement], folder: Path) -> None:
    DRAW[paper](results, folder)
    if paper in ("li", "yin"):
        stated_gains(judgements, folder / f"{paper}-gains.png")
