"""Tests the five papers' claims against the studies' results, and writes tables and figures."""

import argparse
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

import figures
from evidence import describe
from pages import rewrite, table
from papers import PAPERS
from readings import ASPECTS, Aspect, Judgement
from running import HERE, results_of, small

ORDER = ["holds", "matches", "depends", "tie", "smaller", "larger", "fails", "unclear", "no data"]


def row(judgement: Judgement) -> list[str]:
    claim = judgement.claim
    cases = judgement.by_case().items()
    ours = [f"{case}: {describe(found)}" if case else describe(found) for case, found in cases]
    verdicts = map(judgement.verdict, ASPECTS)
    words = [f"**{v.word}** {v.detail}".strip() if v else "" for v in verdicts]
    return [claim.source or "*ours*", claim.statement, claim.figure, "<br>".join(ours), *words]


def long_table(judgements: Sequence[Judgement]) -> str:
    return table(["source", "claim", "paper", "ours", *ASPECTS], map(row, judgements))


def tally(judged: Mapping[str, Sequence[Judgement]]) -> str:
    def counts(claims: list[Judgement], aspect: Aspect) -> str:
        words = Counter(found.word for claim in claims if (found := claim.verdict(aspect)))
        return ", ".join(f"{word} {words[word]}" for word in ORDER if word in words)

    rows = []
    for paper, judgements in judged.items():
        claims = [judgement for judgement in judgements if judgement.claim.source]
        link = f"[{paper.title()}](papers/{paper}.md)"
        rows.append([link, str(len(claims)), *(counts(claims, aspect) for aspect in ASPECTS)])
    return table(["paper", "claims", *ASPECTS], rows)


def every_finding(judgements: Sequence[Judgement]) -> Iterator[dict[str, object]]:
    for judgement in judgements:
        for reading, claim in judgement.by_reading.items():
            for case, found in claim.by_case().items():
                yield {
                    "source": claim.source,
                    "claim": claim.statement,
                    "case": case,
                    "reading": ", ".join(reading),
                    "ours": found.text,
                    "direction": found.direction,
                    "size": found.size,
                }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a folder with a subfolder for each study")
    parser.add_argument("--run", metavar="HITMISS", help="first run the studies with this program")
    parser.add_argument("--small", action="store_true", help="run 2 short seeds")
    parser.add_argument("--page", type=Path, help="write in this page and in papers/ beside it")
    args = parser.parse_args()
    if args.small and args.page:
        parser.error("a small run is too short to test the claims; leave out --page")

    judged = {}
    for paper, judgements in PAPERS.items():
        folder = args.results / paper
        results = results_of(HERE / f"{paper}.toml", folder, args.run, small(paper) * args.small)
        judged[paper] = judgements(results)
        pl.DataFrame(every_finding(judged[paper])).write_csv(folder / "findings.csv")
        pictures = args.page.parent / "papers" if args.page else folder
        figures.draw(paper, results, judged[paper], pictures)
        if args.page:
            rewrite(args.page.parent / f"papers/{paper}.md", "claims", long_table(judged[paper]))
        else:
            print(f"## {paper.title()}\n\n{long_table(judged[paper])}\n")
    if args.page:
        rewrite(args.page, "tally", tally(judged))
    else:
        print(tally(judged))


if __name__ == "__main__":
    main()
