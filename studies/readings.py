"""Tests each claim under every reading of what its paper leaves open, and gives one verdict."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Literal

import polars as pl

from evidence import Finding, Results

Questions = Mapping[str, Mapping[str, pl.Expr]]
"""What a paper leaves open, with the answers to each. An answer is false for runs it excludes."""

Reading = tuple[str, ...]
"""An answer to each question."""

Aspect = Literal["direction", "size"]
ASPECTS: tuple[Aspect, ...] = ("direction", "size")
WORST_FIRST = ["no data", "fails", "smaller", "larger", "unclear", "tie", "holds", "matches"]


@dataclass(frozen=True)
class Claim:
    """One statement of a paper, as one reading finds it."""

    source: str
    """Where the paper makes it; empty for a check of our own."""
    statement: str
    figure: str
    findings: Finding | Mapping[str, Finding]

    def by_case(self) -> Mapping[str, Finding]:
        return {"": self.findings} if isinstance(self.findings, Finding) else self.findings

    def verdict(self, aspect: Aspect) -> str | None:
        """That of its worst case."""
        cases = self.by_case().values()
        found = [case.direction if aspect == "direction" else case.size for case in cases]
        return min(filter(None, found), key=WORST_FIRST.index, default=None)


@dataclass(frozen=True)
class Verdict:
    word: str
    detail: str = ""


def overall(questions: Sequence[str], verdicts: Mapping[Reading, str]) -> Verdict:
    """The verdict that the readings agree on, or what it depends on. Unclear readings abstain."""
    count = Counter(verdicts.values())
    decided = {reading: word for reading, word in verdicts.items() if word != "unclear"}
    words = set(decided.values())
    if "no data" in words:
        return Verdict("no data")
    counts = ", ".join(f"{word} {number}" for word, number in count.most_common())
    if len(words) < 2:
        word = words.pop() if 2 * len(decided) > len(verdicts) else "unclear"
        return Verdict(word, f"({counts})" if len(count) > 1 else "")
    changes = [
        {index for index in range(len(questions)) if a[index] != b[index]}
        for a, b in combinations(decided, 2)
        if decided[a] != decided[b]
    ]
    fewest = min(map(len, changes))
    matter = sorted(set().union(*(change for change in changes if len(change) == fewest)))
    if len(matter) == 1:
        answers = {
            w: dict.fromkeys(r[matter[0]] for r in decided if decided[r] == w) for w in count
        }
        counts = "; ".join(f"{w} if {' or '.join(answers[w])}" for w in count if w in words)
    return Verdict("depends", f"on {', '.join(questions[index] for index in matter)}: {counts}")


@dataclass(frozen=True)
class Judgement:
    """One claim under all the readings."""

    questions: Sequence[str]
    by_reading: Mapping[Reading, Claim]

    @property
    def claim(self) -> Claim:
        return next(iter(self.by_reading.values()))

    def verdict(self, aspect: Aspect) -> Verdict | None:
        each = {r: word for r, claim in self.by_reading.items() if (word := claim.verdict(aspect))}
        return overall(self.questions, each) if each else None

    def by_case(self) -> dict[str, list[Finding]]:
        claims = self.by_reading.values()
        return {case: [claim.by_case()[case] for claim in claims] for case in self.claim.by_case()}


def under(results: Results, questions: Questions, reading: Reading) -> Results:
    """The runs of one reading. A run that a question does not concern belongs to every answer."""
    chosen = (answers[answer] for answers, answer in zip(questions.values(), reading, strict=True))
    return Results(results.frame.filter(answer.fill_null(True) for answer in chosen))


def judge(
    results: Results, questions: Questions, claims: Callable[[Results], Iterable[Claim]]
) -> list[Judgement]:
    readings = list(product(*questions.values()))
    found = [claims(under(results, questions, reading)) for reading in readings]
    return [
        Judgement(list(questions), dict(zip(readings, alike, strict=True)))
        for alike in zip(*found, strict=True)
    ]
