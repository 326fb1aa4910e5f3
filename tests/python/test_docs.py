import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import doc_tables
from conftest import ROOT

COMMAND = [sys.executable, "-m", "hitmiss"]
PAGES = sorted((ROOT / "docs").rglob("*.md"))


def blocks(page: str, language: str) -> list[str]:
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def hits_in_the_examples(page: str) -> list[int]:
    names: dict[str, Any] = {}
    for block in blocks(page, "python"):
        exec(block, names)
    return list(names["results"]["hits"])


def test_the_examples_on_the_python_page_run() -> None:
    assert hits_in_the_examples("python.md") == [0, 3, 2, 3]


def test_the_policy_in_the_guide_is_fifo(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(ROOT)
    built_in, own, limited = hits_in_the_examples("guides/try-my-own-policy.md")
    assert built_in == own != limited


@pytest.mark.parametrize("page", ["guides/size-my-server.md", "guides/compare-policies.md"])
def test_the_commands_in_a_guide_run(page: str, tmp_path: Path) -> None:
    shutil.copytree(ROOT / "sample-traces", tmp_path / "sample-traces")
    (tmp_path / "study.toml").write_text("".join(blocks(page, "toml")))
    lines = "".join(blocks(page, "sh")).splitlines()
    assert lines
    for line in lines:
        subprocess.run([*COMMAND, *shlex.split(line)[1:]], cwd=tmp_path, check=True)


def test_the_parameter_tables_are_current() -> None:
    declared = doc_tables.declarations(COMMAND)
    for path in PAGES:
        page = path.read_text(encoding="utf-8")
        assert doc_tables.regenerate(page, declared) == page, "run `just doc-tables`"


def test_an_outdated_table_is_written_again() -> None:
    param = {"name": "a", "default": "2", "help": "x|y", "expects": "one of 1, 2"}
    declared = {("system", "s"): [param], ("policy", "p"): [param]}
    page = "<!-- generated: system s -->\n| old |\n\n<!-- generated: policies -->\n| `p` | | z |\n"
    assert doc_tables.regenerate(page, declared) == (
        "<!-- generated: system s -->\n| default | meaning |\n|---|---|\n| `a=2` | x\\|y: 1, 2 |\n"
        "\n<!-- generated: policies -->\n| `p` | `a=2` | z |\n"
    )
