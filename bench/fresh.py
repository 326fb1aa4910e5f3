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
    text = f"{100 * found['mean_diff']:+.2f} ± {100 * margin:.2f}"
    return f"**{text}**" if found["ci_high"] < 0 else text


def main() -> None:
    shutil.rmtree(WORK / "fresh", ignore_errors=True)
    hitmiss("run", ROOT / "bench/fresh.toml", "-o", WORK / "fresh")
    columns = [gains(name, crowd=crowd) for crowd in (True, False) for name in ("lru", "urp")]
    titles = [
        "over `lru`",
        "over `urp`",
        "no crowd, over `lru`",
        "no crowd, over `urp`",
    ]
    header("workload", "system", "writes a read", "`fresh`, %", *titles)
    for cell in sorted(columns[0]):
        hit_ratio = f"{100 * columns[0][cell]['mean']:.2f}"
        row(
            *cell[:2],
            f"{cell[2]:g}",
            hit_ratio,
            *(points(column[cell]) for column in columns),
        )


if __name__ == "__main__":
    main()
