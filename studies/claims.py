"""Tests the five papers' claims against the studies' results, and writes the table in a page."""

import argparse
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from evidence import Claim, Results
from papers import akon, gomaa, li, ye, yin

HERE = Path(__file__).resolve().parent
PAPERS: dict[str, Callable[[Results], Iterable[Claim]]] = {
    "ye": ye.claims,
    "akon": akon.claims,
    "gomaa": gomaa.claims,
    "li": li.claims,
    "yin": yin.claims,
}
SMALL = ["--seeds", "2", "--scale", "1%"]
START, END = "<!-- studies/claims.py writes from here -->", "<!-- to here -->"


def anchor(heading: str) -> str:
    return re.sub(r"[^a-z0-9 -]", "", heading.lower()).replace(" ", "-")


def row(paper: str, claim: Claim) -> str:
    cases = claim.by_case()
    ours = [f"{case}: {found.text}" if case else found.text for case, found in cases.items()]
    verdicts = [
        f"[{found.verdict}](#{anchor(claim.why)})"
        if claim.why and found.verdict != "holds"
        else found.verdict
        for found in cases.values()
    ]
    source = f"{paper.title()}, {claim.source or '*our check*'}"
    cells = [source, claim.statement, claim.figure, "<br>".join(ours), "<br>".join(verdicts)]
    return f"| {' | '.join(cells)} |"


def table(claims: dict[str, list[Claim]]) -> str:
    lines = []
    for paper, own in claims.items():
        verdicts = Counter(f.verdict for c in own if c.source for f in c.by_case().values())
        tally = ", ".join(f"{verdict} {count}" for verdict, count in verdicts.most_common())
        lines.append(f"- {paper.title()}, {verdicts.total()} tests: {tally}")
    lines += ["", "| source | claim | paper | ours (95% interval) | verdict |", "|---" * 5 + "|"]
    return "\n".join(lines + [row(paper, claim) for paper, own in claims.items() for claim in own])


def unexplained(claims: Iterable[Claim], page: str) -> list[str]:
    headings = re.findall(r"^#+ (.*)$", page, re.MULTILINE)
    return [
        claim.statement
        for claim in claims
        if claim.why not in headings and any(f.verdict != "holds" for f in claim.by_case().values())
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a folder with a subfolder for each study")
    parser.add_argument("--run", metavar="HITMISS", help="first run the studies with this program")
    parser.add_argument("--small", action="store_true", help="run 2 seeds at 1%% of the length")
    parser.add_argument("--page", type=Path, help="replace the table in this page, not print it")
    args = parser.parse_args()
    if args.small and args.page:
        parser.error("a small run is too short to test the claims; leave out --page")

    claims = {}
    for paper, make_claims in PAPERS.items():
        folder = args.results / paper
        if args.run:
            command = [args.run, "run", HERE / f"{paper}.toml", "-o", folder]
            subprocess.run(command + SMALL * args.small, stdout=subprocess.DEVNULL, check=True)
        if not (folder / "results.parquet").exists():
            sys.exit(f"there is no {folder / 'results.parquet'}; add --run target/release/hitmiss")
        claims[paper] = list(make_claims(Results(folder / "results.parquet")))
    if not args.page:
        print(table(claims))
        return
    page = args.page.read_text(encoding="utf-8")
    before, after = page[: page.index(START)], page[page.index(END) :]
    args.page.write_text(f"{before}{START}\n\n{table(claims)}\n\n{after}", encoding="utf-8")
    if missing := unexplained((claim for own in claims.values() for claim in own), page):
        sys.exit("\n  ".join([f"{args.page} does not explain these verdicts:", *missing]))


if __name__ == "__main__":
    main()
