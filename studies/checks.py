"""Checks that the studies have converged, and what their reduced scale changes."""

import argparse
import re
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import polars as pl

from evidence import Measure, Results, describe, positive
from pages import rewrite, table
from papers import PAPERS, li, yin
from readings import ASPECTS, Judgement, under
from running import HERE, results_of, small

STATE_THEIR_LENGTH = ["ye", "gomaa"]
"""A longer run of these is another experiment, so their seeds are doubled too."""

OWN_CHECKS = "# The rest are our own checks"


def moves(before: Sequence[Judgement], after: Sequence[Judgement]) -> tuple[int, list[str]]:
    """How many verdicts the paper's claims have, and those that differ."""
    pairs = [
        (old.claim, was.word, now.word)
        for old, new in zip(before, after, strict=True)
        for aspect in ASPECTS
        if old.claim.source and (was := old.verdict(aspect)) and (now := new.verdict(aspect))
    ]
    moved = [f"{c.source}, {c.statement}: {was} → {now}" for c, was, now in pairs if was != now]
    return len(pairs), moved


def copy_of(study: Path, folder: Path, seed_factor: int) -> Path:
    """The study without our own checks, whose verdicts are not compared."""
    text = study.read_text(encoding="utf-8").partition(OWN_CHECKS)[0]
    seeds = re.compile(r"^seeds = (\d+)$", re.M)
    text = seeds.sub(lambda count: f"seeds = {seed_factor * int(count[1])}", text)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / study.name).write_text(text, encoding="utf-8")
    return folder / study.name


def comparable(studied: Results, doubled: Results) -> tuple[Results, Results]:
    """The first on the seeds that both have, and the second with the experiments that it lacks."""
    before = studied.where(seed=doubled.frame["seed"].unique().to_list()).frame
    lacking = before.join(doubled.frame, on="experiment", how="anti")
    return Results(before), Results(pl.concat([doubled.frame, lacking], how="diagonal_relaxed"))


def mean_gain(gain: Measure) -> str:
    """With its interval, if there are seeds enough for one worth reading."""
    values = gain.frame["value"].to_list()
    if len(values) > 2:
        return describe([positive(gain, "%")]).removesuffix("%")
    return f"{100 * sum(values) / len(values):.1f}"


def li_scale(studied: Results, larger: Results) -> str:
    def cells(runs: Results) -> Iterator[str]:
        for reading in product(*li.CHECK_QUESTIONS.values()):
            own = under(runs, li.CHECK_QUESTIONS, reading)
            if own.where(policy_name="mor").frame.is_empty():
                yield ""
                continue
            mor, *rivals = (
                own.measure(li.SAVING, [], **li.POLICIES[p]) for p in ["MOR", *li.RIVALS]
            )
            yield " / ".join(mean_gain(mor.gain_over(rival)) for rival in rivals)

    small_scale = studied.where(experiment="cache-size", media=0.5)
    scales = {f"as studied, {p}%": small_scale.where(percent=p) for p in (0.4, 4)}
    scales |= {name: larger.where(experiment=name) for name in larger.frame["experiment"]}
    rows = sorted(scales.items(), key=lambda scale: scale[0].split()[-1])
    header = ["scale, cache", *map(", ".join, product(*li.CHECK_QUESTIONS.values()))]
    return table(header, ([name, *cells(runs)] for name, runs in rows))


def yin_scale(results: Results) -> str:
    def cell(policy: str, rival: str, goal: str, placement: str) -> str:
        def cut(experiment: str) -> Measure:
            runs = results.where(experiment=experiment, update_ranks=placement)
            own, theirs = (
                runs.measure(yin.METRICS[goal], [], **yin.runs_of(p, goal)) for p in (policy, rival)
            )
            return own.saving_on(theirs)

        return " / ".join(mean_gain(cut(name)) for name in ("5 clients", "100 clients"))

    cuts = [("OPT", "LRU", "delay"), ("OPT", "LRU-MIN", "delay"), ("OPT (IDL)", "LRU", "delay")]
    rows = (
        [f"{policy} on {rival}'s {goal}", *(cell(policy, rival, goal, p) for p in yin.PLACEMENTS)]
        for policy, rival, goal in [*cuts, ("OPT", "LRU", "traffic")]
    )
    return table(["cut", *yin.PLACEMENTS], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the folder that claims.py uses")
    parser.add_argument("--run", metavar="HITMISS", help="first run the studies with this program")
    parser.add_argument("--small", action="store_true", help="run 2 short seeds")
    parser.add_argument("--page", type=Path, help="write in this page and in papers/ beside it")
    args = parser.parse_args()
    if args.small and args.page:
        parser.error("a small run is too short to check anything; leave out --page")

    def run(study: Path, name: str, length: int = 1) -> Results:
        flags = small(study.stem, length) if args.small else ["--scale", "2"] * (length - 1)
        return results_of(study, args.results / name, args.run, flags)

    def show(page: str, part: str, text: str) -> None:
        if args.page:
            rewrite(args.page.parent / page, part, text)
        else:
            print(f"{text}\n")

    rows, studied = [], {}
    for paper, judge in PAPERS.items():
        study = HERE / f"{paper}.toml"
        studied[paper] = run(study, paper)
        ways = {"length": (f"{paper}-longer", 2, 1)}
        if paper in STATE_THEIR_LENGTH:
            ways["seeds"] = (f"{paper}-more-seeds", 1, 2)
        for what, (name, length, seed_factor) in ways.items():
            doubled = run(copy_of(study, args.results / name, seed_factor), name, length)
            count, moved = moves(*map(judge, comparable(studied[paper], doubled)))
            seeds = str(doubled.frame["seed"].n_unique())
            rows.append(
                [paper.title(), what, seeds, f"{len(moved)} of {count}", "<br>".join(moved)]
            )
    header = ["study", "doubled", "seeds", "verdicts moved", "which"]
    show(args.page.name if args.page else "", "convergence", table(header, rows))
    show("papers/yin.md", "scale", yin_scale(run(HERE / "yin-scale.toml", "yin-scale")))
    show("papers/li.md", "scale", li_scale(studied["li"], run(HERE / "li-scale.toml", "li-scale")))


if __name__ == "__main__":
    main()
