"""Each paper's claims, and the questions that it leaves open."""

from collections.abc import Callable

from evidence import Results
from readings import Judgement

from . import akon, gomaa, li, ye, yin

PAPERS: dict[str, Callable[[Results], list[Judgement]]] = {
    "ye": ye.judgements,
    "akon": akon.judgements,
    "gomaa": gomaa.judgements,
    "li": li.judgements,
    "yin": yin.judgements,
}
