"""Prints the table in docs/paper-policies.md that sets fresh beside lru and urp."""

import shutil
from typing import Any

from harness import ROOT, WORK, header, hitmiss, row

Cell = tuple[str, str, float]


def gains(baseline: str, *, crowd: bool) -> dict[Cell, dict[str, Any]]:
    flags = ["--metric", "hit_ratio", "--baseline", baseline, "--json"]
    rows = hitmiss("compare", WORK / "fresh/results.parquet", *flags).rows()
    return {
        (
            found["experiment"],
            found["system"].split(":")[0],
            found["update_ratio"],
        ): found
        for found in rows
        if found["policy_name"] == "fresh" and ("crowd=true" in found["policy"]) == crowd
    }


def points(found: dict[str, Any]) -> str:
    """Bold where the whole interval is a loss."""
    margin = found["ci_high"] - found["mean_diff"]
    text = f"{100 * found['mean_diff']:+.2f}±{100 * margin:.2f}"
    return f"**{text}**" if found["ci_high"] < 0 else text


def main() -> None:
    shutil.rmtree(WORK / "fresh", ignore_errors=True)
    hitmiss("run", ROOT / "bench/fresh.toml", "-o", WORK / "fresh")
    columns = {
        "over `lru`": gains("lru", crowd=True),
        "over `urp`": gains("urp:estimator=count", crowd=True),
        "over `urp:estimator=oracle`": gains("urp:estimator=oracle", crowd=True),
        "no crowd, over `lru`": gains("lru", crowd=False),
        "no crowd, over `urp`": gains("urp:estimator=count", crowd=False),
    }
    header("workload", "system", "writes a read", "`fresh`, %", *columns)
    for cell, found in sorted(columns["over `lru`"].items()):
        if cell[1:] == ("pap", 0):
            continue  # Without writes it repeats rap.
        hit_ratio = f"{100 * found['mean']:.2f}"
        row(
            *cell[:2],
            f"{cell[2]:g}",
            hit_ratio,
            *(points(column[cell]) for column in columns.values()),
        )


if __name__ == "__main__":
    main()
