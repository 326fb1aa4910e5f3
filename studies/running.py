"""Runs a study, or finds the results of an earlier run."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from evidence import Results

HERE = Path(__file__).resolve().parent


def results_of(
    study: Path, folder: Path, hitmiss: str | None, flags: Sequence[str] = ()
) -> Results:
    if hitmiss:
        command = [hitmiss, "run", str(study), "-o", str(folder), *flags]
        if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode:
            sys.exit(f"{study} did not finish; the same command resumes it")
    if not (folder / "results.parquet").exists():
        sys.exit(f"there is no {folder / 'results.parquet'}; add --run target/release/hitmiss")
    return Results(folder / "results.parquet")


def small(study: str, factor: int = 1) -> list[str]:
    """Flags for a run of a few hundred requests, which shows only that a study works."""
    share = 0.01 if study in ("ye", "gomaa") else 0.0002 if study.endswith("scale") else 0.002
    return ["--seeds", "2", "--scale", str(share * factor)]
