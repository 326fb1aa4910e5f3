"""Runs every policy on your traces, and shows where the papers' policies and estimators stand."""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from figures.real_traffic import draw
from pages import rewrite, table
from running import results_of

CAPACITIES = ["1%", "10%"]
REFERENCES = ["gdsf", "s3fifo", "wtinylfu"]
PAPERS = ["fsr", "ebha-1", "ebha-p", "ebha-pt", "perfect-lfu", "urp", "lnc-r", "ae", "mor"]
PAPERS += ["target", "lru-min"]
SHOWN = [*REFERENCES, *PAPERS, "fresh"]
OFFLINE = ["belady", "belady-size", "pfoo-l"]
ESTIMATING = ["urp", "target", "ae", "fresh"]
ESTIMATORS = ["count", "window", "ewma", "oracle"]

STUDY = """\
version = 1
traces = {traces}
capacities = {capacities}
split = "policy"

[[experiment]]
name = "policies"
policies = "all"

[[experiment]]
name = "estimators"
policies = {{ name = {estimating}, estimator = {estimators} }}
"""


@dataclass(frozen=True)
class Trace:
    name: str
    requests: int
    sizes_vary: bool

    @property
    def file(self) -> str:
        return f"traces/{self.name}.parquet"


def files_in(paths: Sequence[Path], output: Path) -> Iterator[Path]:
    for path in paths:
        if not path.exists():
            sys.exit(f"there is no {path}")
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
            if file.is_file() and not hidden and output.resolve() not in file.resolve().parents:
                yield file


def convert(files: Sequence[Path], folder: Path, hitmiss: str, least: int) -> list[Trace]:
    """Converts the files that hold a trace worth a run, and says what became of each."""
    traces: dict[tuple[int, int], Trace] = {}
    scratch = folder / "traces/next.tmp"
    scratch.parent.mkdir(parents=True, exist_ok=True)
    for file in files:
        command = [hitmiss, "convert", "--json", "-o", str(scratch), "--", str(file)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            reason = done.stderr.strip().partition("\n")[0]
            print(f"skipped {str(file)!r}: {reason}", file=sys.stderr)
            continue
        tally = json.loads(done.stdout)
        totals = tally["totals"]
        shape = (totals["rows"], totals["objects"])
        if totals["requests"] < least:
            fate = f"skipped {str(file)!r}: {totals['requests']} reads, under --min-requests"
        elif shape in traces:
            fate = f"skipped {str(file)!r}: it has the rows and objects of {traces[shape].name}"
        else:
            name = re.sub(r"[^\w-]", "_", file.name.partition(".")[0])
            while any(name.lower() == trace.name.lower() for trace in traces.values()):
                name += "_"
            traces[shape] = Trace(name, totals["requests"], totals["min_size"] < totals["max_size"])
            scratch.replace(folder / traces[shape].file)
            source = tally["inputs"][0]
            kept = f"as {source['format']}, keeping {tally['kept']} of {tally['read']} rows"
            fate = "\n  ".join([f"read {str(file)!r} {kept}", *source["notes"]])
        print(fate, file=sys.stderr)
    scratch.unlink(missing_ok=True)
    return sorted(traces.values(), key=lambda trace: (not trace.sizes_vary, -trace.requests))


def standings(runs: pl.DataFrame, traces: Sequence[Trace]) -> pl.DataFrame:
    """Each run's `cut` in LRU's misses, its `byte_cut`, and its `place` among online policies."""
    cell = ["trace", "capacity_spec"]

    def cut(ratio: str) -> pl.Expr:
        missed = 1 - pl.col(ratio)
        lru = missed.filter(pl.col("policy_name") == "lru").first().over(cell)
        return pl.when(lru > 0).then(1 - missed / lru).otherwise(0.0)

    about = pl.DataFrame(
        [(trace.file, trace.name, trace.sizes_vary) for trace in traces],
        schema=["trace", "name", "sizes_vary"],
        orient="row",
    )
    return (
        about.join(
            runs.filter(~pl.col("policy_name").is_in(OFFLINE)), "trace", maintain_order="left"
        )
        .with_columns(cut=cut("hit_ratio"), byte_cut=cut("byte_hit_ratio"))
        .with_columns(place=pl.col("hits").rank("min", descending=True).over("experiment", *cell))
    )


def mean(rows: pl.DataFrame, column: str, sizes_vary: bool) -> str:
    value = rows.filter(sizes_vary=sizes_vary).select(pl.mean(column)).item()
    return "-" if value is None else f"{value:.0f}" if column == "place" else f"{100 * value:.1f}"


def policy_table(runs: pl.DataFrame) -> str:
    columns = {
        "sizes vary: misses cut": ("cut", True),
        "bytes missed cut": ("byte_cut", True),
        "place": ("place", True),
        "sizes equal: misses cut": ("cut", False),
        "place ": ("place", False),
    }
    rows = (
        [f"`{name}`", *(mean(runs.filter(policy_name=name), *of) for of in columns.values())]
        for name in SHOWN
    )
    return table([f"policy, of {runs['policy'].n_unique()}", *map(str.strip, columns)], rows)


def estimator_table(runs: pl.DataFrame) -> str:
    def cell(policy: str, estimator: str) -> str:
        own = runs.filter(policy_name=policy, estimator=estimator)
        return f"{mean(own, 'cut', True)} / {mean(own, 'cut', False)}"

    rows = ([f"`{name}`", *(cell(name, each) for each in ESTIMATORS)] for name in ESTIMATING)
    return table(["policy", *(f"`{estimator}`" for estimator in ESTIMATORS)], rows)


def trace_table(runs: pl.DataFrame, traces: Sequence[Trace]) -> str:
    def leaders(trace: Trace, capacity: str) -> str:
        own = runs.filter(name=trace.name, capacity_spec=capacity).sort("place", "policy_name")
        theirs = own.filter(pl.col("policy_name").is_in(PAPERS))
        best = [rows.row(0, named=True) for rows in (own, theirs)]
        texts = {run["policy_name"]: f"{run['place']}:`{run['policy_name']}`" for run in best}
        gap = best[0]["hit_ratio"] - best[1]["hit_ratio"]
        return ", ".join(texts.values()) + (f" ({100 * gap:.1f})" if len(texts) > 1 else "")

    rows = (
        [t.name, f"{t.requests:,}", "vary" if t.sizes_vary else "equal"]
        + [leaders(t, capacity) for capacity in CAPACITIES]
        for t in traces
    )
    return table(["trace", "reads", "sizes", *CAPACITIES], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", type=Path, nargs="+", help="logs or traces, or folders of them")
    parser.add_argument("--run", metavar="HITMISS", default="hitmiss", help="the program to run")
    parser.add_argument("-o", "--output", type=Path, default=Path("target/studies/real-traffic"))
    parser.add_argument("--min-requests", type=int, default=5000, metavar="N")
    parser.add_argument("--page", type=Path, help="write in this page, with the figure beside it")
    args = parser.parse_args()

    files = list(files_in(args.traces, args.output))
    traces = convert(files, args.output, args.run, max(args.min_requests, 1))
    if not traces:
        sys.exit("no file holds a trace to run; `hitmiss convert` takes a format and a column map")
    lists = {
        "traces": [trace.file for trace in traces],
        "capacities": CAPACITIES,
        "estimating": ESTIMATING,
        "estimators": ESTIMATORS,
    }
    study = args.output / "study.toml"
    text = STUDY.format_map({key: json.dumps(v, ensure_ascii=False) for key, v in lists.items()})
    study.write_text(text, encoding="utf-8")
    runs = standings(results_of(study, args.output, args.run).frame, traces)
    policies, estimators = (runs.filter(experiment=name) for name in ("policies", "estimators"))

    picture = (args.page.parent if args.page else args.output) / "real-traffic.png"
    draw(policies, SHOWN, picture)
    for part, caption, text in [
        ("policies", "The cut in LRU's misses, in %, and the mean place", policy_table(policies)),
        ("estimators", "That cut where sizes vary / are equal", estimator_table(estimators)),
        ("traces", "The best, and the papers' best (points behind)", trace_table(policies, traces)),
    ]:
        if args.page:
            rewrite(args.page, part, text)
        else:
            print(f"{caption}:\n\n{text}\n")
    print(f"wrote {picture} and {args.output / 'results.parquet'}", file=sys.stderr)


if __name__ == "__main__":
    main()
