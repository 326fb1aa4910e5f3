"""The scripts in studies/, on short runs."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from pages import rewrite

ROOT = Path(__file__).resolve().parents[2]
PAPERS = ["ye", "akon", "gomaa", "li", "yin"]


@pytest.fixture(scope="module")
def program(tmp_path_factory: pytest.TempPathFactory) -> Path:
    path = tmp_path_factory.mktemp("bin") / "hitmiss"
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m hitmiss "$@"\n')
    path.chmod(0o755)
    return path


def script(name: str, *args: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, str(ROOT / "studies" / name), *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def rows(text: str) -> list[list[str]]:
    return [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("|")]


def test_the_small_studies_give_every_claim_and_figure_of_the_pages(
    tmp_path: Path, program: Path
) -> None:
    done = script("claims.py", tmp_path, "--run", program, "--small")
    assert done.returncode == 0, done.stderr
    pages = "".join((ROOT / f"docs/papers/{p}.md").read_text(encoding="utf-8") for p in PAPERS)
    tables = "".join(re.findall(r"<!--generated:claims-->(.*?)<!--end-->", pages, re.S))
    published = [row[:3] for row in rows(tables)]
    assert len(published) > 80
    assert [row[:3] for row in rows(done.stdout) if len(row) == 6] == published
    shown = set(re.findall(r"\]\((\S+\.png)\)", pages))
    assert shown == {path.name for path in tmp_path.glob("*/*.png")}
    assert all((ROOT / "docs/papers" / name).exists() for name in shown)

    checked = script("checks.py", tmp_path, "--run", program, "--small")
    assert checked.returncode == 0, checked.stderr
    pages += (ROOT / "docs/claims.md").read_text(encoding="utf-8")
    tables = "".join(re.findall(r"<!--generated:(?:scale|convergence)-->(.*?)<!--end", pages, re.S))
    assert sorted(r[0] for r in rows(checked.stdout)) == sorted(r[0] for r in rows(tables))


def test_real_traffic_by_hand(tmp_path: Path, program: Path) -> None:
    # 100 objects. `hot` is every other read, so with room for one LRU never hits, and a policy that
    # keeps it hits on 98 of the 198 reads. With room for ten, LRU keeps it too.
    logs = tmp_path / "logs"
    logs.mkdir()
    keys = "key\n" + "".join(f"hot\ncold{i}\n" for i in range(99))
    for name, text in [("a.csv", keys), ("copy.csv", keys), ("short.csv", "key\nx\n")]:
        (logs / name).write_text(text)
    (logs / "photo.bin").write_bytes(bytes(range(256)))
    out = tmp_path / "out"
    done = script("real_traffic.py", logs, "--run", program, "-o", out, "--min-requests", 10)
    assert done.returncode == 0, done.stderr
    skipped = re.findall(r"^skipped '.*/(\S+)':", done.stderr, re.M)
    assert skipped == ["copy.csv", "photo.bin", "short.csv"]
    table = {row[0]: row[1:] for row in rows(done.stdout)}
    assert table["a"][:2] == ["198", "equal"]
    assert table["`lru-min`"][:4] == ["-", "-", "-", "0.0"]
    # The newcomer ties with `hot` once, and takes its place.
    assert table["`perfect-lfu`"][3] == f"{100 * 97 / 198 / 2:.1f}"
    assert (out / "real-traffic.png").exists()


def test_a_folder_without_traces_is_an_error(tmp_path: Path, program: Path) -> None:
    done = script("real_traffic.py", tmp_path, "--run", program, "-o", tmp_path / "out")
    assert done.returncode == 1
    assert "no file holds a trace" in done.stderr


def test_only_the_marked_part_of_a_page_is_rewritten(tmp_path: Path) -> None:
    page = tmp_path / "page.md"
    marked = "a\n<!--generated:x-->{}<!--end-->\nb\n<!--generated:y-->kept<!--end-->\n"
    page.write_text(marked.format("old"))
    rewrite(page, "x", "new")
    with pytest.raises(SystemExit, match="no place"):
        rewrite(page, "z", "lost")
    assert page.read_text() == marked.format("\n\nnew\n\n")
