"""Writes the parameter tables in docs/ from what `hitmiss list` declares.

The table after `<!-- generated: system NAME -->`, or `model` or `policy`, is written whole. In the
table after `<!-- generated: policies -->`, only the second column is, for the policy in the first.
"""

import json
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent.parent / "docs"
TABLE = re.compile(r"(<!-- generated: (\w+) ?([\w-]*) -->\n)((?:\|.*\n)*)")
SUBJECTS = {"system": "systems", "model": "models", "policy": "policies"}

Params = list[dict[str, Any]]


def declarations(command: Sequence[str]) -> dict[tuple[str, str], Params]:
    """The parameters of each kind and name, without those that every policy takes."""
    found = {}
    for kind, subject in SUBJECTS.items():
        lines = subprocess.check_output([*command, "list", subject, "--json"], text=True)
        for item in map(json.loads, lines.splitlines()):
            found[kind, item["name"]] = item["params"]
    common = found["policy", "lru"]
    return {key: [one for one in params if one not in common] for key, params in found.items()}


def setting(param: dict[str, Any]) -> str:
    return f"`{param['name']}={param['default']}`"


def whole_table(params: Params) -> str:
    rows = ["| default | meaning |\n|---|---|\n"]
    for param in params:
        meaning = param["help"]
        if param["expects"].startswith("one of "):
            meaning += ": " + param["expects"].removeprefix("one of ")
        escaped = re.sub(r"[|<*]", r"\\\g<0>", meaning)
        rows.append(f"| {setting(param)} | {escaped} |\n")
    return "".join(rows)


def regenerate(page: str, declared: dict[tuple[str, str], Params]) -> str:
    def policy_row(row: re.Match[str]) -> str:
        cell = ", ".join(map(setting, declared["policy", row[1]]))
        return f"| `{row[1]}` | {cell} |" if cell else f"| `{row[1]}` | |"

    def table(found: re.Match[str]) -> str:
        marker, kind, name, rows = found.groups()
        if kind == "policies":
            return marker + re.sub(r"(?m)^\| `([\w-]+)` \|[^|]*\|", policy_row, rows)
        return marker + whole_table(declared[kind, name])

    return TABLE.sub(table, page)


def main() -> None:
    declared = declarations(sys.argv[1:] or ["hitmiss"])
    for path in DOCS.rglob("*.md"):
        page = path.read_text(encoding="utf-8")
        if (current := regenerate(page, declared)) != page:
            path.write_text(current, encoding="utf-8")
            print(f"Wrote {path.relative_to(DOCS.parent)}")


if __name__ == "__main__":
    main()
