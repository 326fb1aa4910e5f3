"""Each function gives what its command does."""

import json
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hitmiss
from conftest import Command, keys
from hitmiss import _hitmiss
from hitmiss._options import ReplayOptions


def test_replay(zipf: Path, command: Command, tmp_path: Path) -> None:
    output = tmp_path / "results.parquet"
    results = hitmiss.replay(
        zipf,
        ["lru", "s3fifo:small=0.2,random"],
        [50_000, "10%", "20obj"],
        output=output,
        warmup=timedelta(minutes=1),
        on_write="invalidate",
        window=1000,
        seed=3,
        threads=2,
    )
    flags = "--warmup 1m --on-write invalidate --window 1000 --seed 3"
    words = f"-p lru,s3fifo:small=0.2,random -c 50000,10%,20obj {flags}".split()
    assert results.to_dicts() == command("replay", zipf, *words)
    assert_frame_equal(pl.read_parquet(output), results)


def test_replay_has_the_same_defaults(zipf: Path, command: Command) -> None:
    assert hitmiss.replay(zipf).to_dicts() == command("replay", zipf)


def test_replay_writes_the_misses(tmp_path: Path) -> None:
    hitmiss.replay(keys("AABA"), "lru", 1, misses=tmp_path / "misses.parquet")
    assert pl.read_parquet(tmp_path / "misses.parquet")["object"].to_list() == [0, 1, 0]


def test_generate(command: Command, tmp_path: Path) -> None:
    ours, theirs = tmp_path / "ours.parquet", tmp_path / "theirs.parquet"
    printed = command("generate", "zipf:requests=500:alpha=1.2", "-o", theirs, "--seed", 7)
    assert hitmiss.generate("zipf:requests=500", ours, seed=7, alpha=1.2).to_dicts() == printed
    trace = hitmiss.generate("zipf", seed=7, requests=500, alpha=1.2)
    assert_frame_equal(trace, pl.read_parquet(theirs))


def test_convert_tells_of_every_row(tmp_path: Path) -> None:
    log = tmp_path / "log.csv"
    log.write_text("time,key,size\n1,A,10\n2,B,ten\n3,A,10\n")
    with pytest.warns(hitmiss.Notice, match="malformed") as notices:
        totals = hitmiss.convert(log, tmp_path / "trace.parquet", on_error="skip")
    assert notices[0].filename == __file__
    assert totals.select("read", "kept", "objects").row(0) == (3, 2, 1)
    assert [entry["rows"] for entry in totals["skipped"].item()] == [1]
    with pytest.warns(hitmiss.Notice, match="malformed"):
        hitmiss.replay(log, "lru", 10, on_error="skip")


def test_convert_returns_the_trace() -> None:
    trace = hitmiss.convert(keys("BAB"), keep_keys=True)
    assert trace.select("object", "key").rows() == [(0, "B"), (1, "A"), (0, "B")]


def test_preview(tmp_path: Path) -> None:
    log = tmp_path / "log"
    log.write_text("at 5 did 0 to k\n")
    regex = r"at (?<time>\d) did (?<op>\d) to (?<key>.)"
    assert "-> write time=5s key=k" in hitmiss.preview(log, log_regex=regex, ops={0: "write"})


def test_export(tmp_path: Path) -> None:
    assert hitmiss.export(keys("BAB"), tmp_path / "out", format="csv").item() == 3
    assert hitmiss.convert(tmp_path / "out")["object"].to_list() == [0, 1, 0]


def test_profile(zipf: Path, command: Command) -> None:
    assert hitmiss.profile(zipf).to_dicts() == command("profile", zipf)
    timeline = command("profile", zipf, "--table", "timeline", "--window", "100s")
    assert hitmiss.profile(zipf, "timeline", window="100s").to_dicts() == timeline
    objects = hitmiss.profile(keys("BAB"), "objects", keep_keys=True)
    assert objects.select("key", "reads").rows() == [("B", 2), ("A", 1)]


def test_curve(zipf: Path, command: Command) -> None:
    points = command("curve", zipf, "-p", "lru,sieve", "--points", 4)
    assert hitmiss.curve(zipf, ["lru", "sieve"], points=4).to_dicts() == points
    assert hitmiss.curve(keys("ABCABC"), target=0.5)["capacity"].item() == 3


def test_tune(zipf: Path, command: Command) -> None:
    words = "-p s3fifo -c 5% --search small=0.1..0.5 --population 4 --generations 2 --hold-out 0%"
    found = hitmiss.tune(
        zipf,
        "s3fifo",
        "5%",
        search={"small": (0.1, 0.5)},
        population=4,
        generations=2,
        hold_out="0%",
    )
    assert found.to_dicts() == command("tune", zipf, *words.split())


def test_compare_and_report(zipf: Path, command: Command, tmp_path: Path) -> None:
    paths = [tmp_path / f"{seed}.parquet" for seed in range(3)]
    frames = [
        hitmiss.replay(zipf, "lru,random", "10%", seed=seed, output=path)
        for seed, path in enumerate(paths)
    ]
    printed = command("compare", *paths, "--metric", "byte_hit_ratio", "--baseline", "random")
    assert printed[0]["n"] == 3
    whole = pl.concat(frames)
    mixed: list[Path | pl.DataFrame] = [paths[0], *frames[1:]]
    for results in (paths, frames, whole, whole.to_pandas(), mixed):
        assert hitmiss.compare(results, "byte_hit_ratio", "random").to_dicts() == printed
    assert hitmiss.compare(whole, table="ranks")["policy_name"].to_list() == ["lru", "random"]

    report = hitmiss.report(whole, tmp_path / "report.html")
    assert "lru" in report.answer.lower()
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == report.html
    with pytest.raises(ValueError, match="capacities= is for a replay"):
        hitmiss.report(whole, capacities="1MiB")


def test_report_on_a_trace(zipf: Path, tmp_path: Path) -> None:
    page = tmp_path / "report.html"
    flags = ["-p", "lru,sieve", "-c", "20%", "--warmup", "100", "-o", str(page)]
    subprocess.run([sys.executable, "-m", "hitmiss", "report", str(zipf), *flags], check=True)
    report = hitmiss.report(zipf, policies=["lru", "sieve"], capacities="20%", warmup=100)
    assert report.html == page.read_text(encoding="utf-8")
    assert any("Returns diminish" in sentence for sentence in report.details)

    of_frame = hitmiss.report(keys("ABC" * 100), capacities="2obj", policies="lru")
    assert of_frame.answer.startswith("With 2 objects, lru would serve 0.0% of the requests.")
    assert "<td>B</td>" in of_frame.html


@pytest.mark.parametrize("subject", ["policies", "systems", "formats", "models", "metrics"])
def test_catalog(subject: str, command: Command) -> None:
    listed = [(row["name"], row["params"]) for row in command("list", subject)]
    assert hitmiss.catalog(subject).select("name", "params").rows() == listed  # type: ignore[arg-type]


def test_every_flag_is_a_keyword() -> None:
    settings, inputs = _hitmiss.option_names()
    names = {name.replace("-", "_") for name in settings + inputs}
    assert names == {"window", "miss_reasons", *ReplayOptions.__annotations__}


def test_the_stubs_match_the_extension(tmp_path: Path) -> None:
    line = [sys.executable, "-m", "mypy.stubtest", "hitmiss._hitmiss"]
    (tmp_path / "mypy.ini").write_text("[mypy]\nfollow_imports = skip\nignore_errors = True")
    subprocess.run([*line, "--mypy-config-file", "mypy.ini"], cwd=tmp_path, check=True)


def test_the_command_exits_as_the_binary_does(tmp_path: Path) -> None:
    def run(*args: str) -> subprocess.CompletedProcess[bytes]:
        line = [sys.executable, "-X", "importtime", "-m", "hitmiss", *args]
        return subprocess.run(line, input=b"key\nA\nA\n", capture_output=True, cwd=tmp_path)

    assert (run("replay", "-", "-p", "nope").returncode, run("replay", "nope").returncode) == (2, 1)
    piped = run("replay", "-", "-p", "lru", "-c", "1", "--json")
    assert json.loads(piped.stdout)["hits"] == 1
    assert b"polars" not in piped.stderr
