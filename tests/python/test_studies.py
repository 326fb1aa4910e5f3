"""Studies, locally and on a cluster of worker processes."""

import os
import shutil
import signal
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pytest
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal

import hitmiss
from bimodal import Bimodal
from conftest import Command

STUDY = """
seeds = 3
workloads = [{ name = "zipf:requests=2000:objects=200:clients=4", alpha = [0.6, 0.9] }]
traces = ["zipf.parquet"]
systems = ["single", "rap"]
policies = ["lru", "random"]
capacities = ["5%", "20obj"]
window = 500
"""
UNITS, RUNS = 18, 72

OWN_POLICY = """
seeds = 4
workloads = ["zipf:requests=500:objects=50"]
policies = ["lru", { name = "mine", every = [1, 8] }]
capacities = ["10obj"]
"""


@pytest.fixture
def study(tmp_path: Path, zipf: Path) -> Path:
    shutil.copy(zipf, tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def stored(folder: Path) -> dict[str, int]:
    return {unit.name: unit.stat().st_ino for unit in (folder / "units").iterdir()}


def test_run_gives_what_the_command_does(study: Path, command: Command, tmp_path: Path) -> None:
    printed = command("run", study, "-o", tmp_path / "out", "--seeds", 2, "--scale", "50%")
    assert hitmiss.run(study, seeds=2, scale="50%").to_dicts() == printed


def test_a_cluster_gives_the_same_rows(
    study: Path, client: Client, monkeypatch: pytest.MonkeyPatch
) -> None:
    # The workers stay in their own working folder.
    monkeypatch.chdir(study.parent)
    spread = hitmiss.run("study.toml", "out", client=client)
    assert spread.height == RUNS
    assert_frame_equal(spread, hitmiss.run("study.toml"), check_exact=True)
    assert_frame_equal(pl.read_parquet("out/results.parquet"), spread, check_exact=True)


def test_a_cluster_resumes_an_interrupted_run(study: Path, client: Client, tmp_path: Path) -> None:
    def interrupt(stage: hitmiss.Stage) -> None:
        if stage == ("running units", 5, UNITS):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hitmiss.run(study, tmp_path / "out", client=client, progress=interrupt)
    before = stored(tmp_path / "out")
    resumed = hitmiss.run(study, tmp_path / "out", client=client)
    assert len(before) == 5
    assert before.items() < stored(tmp_path / "out").items()
    assert_frame_equal(resumed, hitmiss.run(study), check_exact=True)


def test_a_worker_killed_inside_a_unit_loses_and_doubles_nothing(
    client: Client, tmp_path: Path
) -> None:
    (tmp_path / "study.toml").write_text(OWN_POLICY.replace("seeds = 4", "seeds = 20"))
    driver, output, killed = os.getpid(), tmp_path / "out", tmp_path / "killed"

    class Mine(Bimodal):
        def victim(self, request: hitmiss.Request) -> int:
            # Once some units are stored, the first worker to get halfway through another dies.
            if os.getpid() != driver and request.tick > 250 and any(output.glob("units/*.parquet")):
                try:
                    killed.symlink_to(str(os.getpid()))
                except FileExistsError:
                    pass
                else:
                    os.kill(os.getpid(), signal.SIGKILL)
            return super().victim(request)

    workers = client.run(os.getpid).values()
    spread = hitmiss.run(tmp_path / "study.toml", output, client=client, policies=[Mine])
    assert int(os.readlink(killed)) in workers
    assert (len(stored(output)), spread.height) == (20, 60)
    local = hitmiss.run(tmp_path / "study.toml", policies=[Mine])
    assert_frame_equal(spread, local, check_exact=True)
    client.wait_for_workers(2)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_a_policy_s_exception_comes_back(on_cluster: bool, client: Client, tmp_path: Path) -> None:
    (tmp_path / "study.toml").write_text(OWN_POLICY.replace("seeds = 4", "seeds = 1"))
    broken = type("Mine", (Bimodal,), {"victim": lambda *_: 1 / 0})
    with pytest.raises(ZeroDivisionError):
        hitmiss.run(
            tmp_path / "study.toml",
            tmp_path,
            client=client if on_cluster else None,
            policies=[broken],
        )
    assert not any(tmp_path.glob("units/*"))


def test_an_edited_policy_does_not_resume_its_old_results(tmp_path: Path) -> None:
    (tmp_path / "study.toml").write_text(OWN_POLICY)

    def hits(resume: bool | None = None, **methods: object) -> int:
        policies = [type("Mine", (Bimodal,), methods)]
        results = hitmiss.run(tmp_path / "study.toml", tmp_path, policies=policies, resume=resume)
        return int(results.filter(policy_name="mine")["hits"].sum())

    assert hits() > 0
    assert hits(admit=lambda *_: False) == 0
    assert hits(resume=True) == 0


def test_a_worker_that_sees_another_trace_is_refused(
    study: Path, client: Client, tmp_path: Path
) -> None:
    def swap_the_trace(stage: hitmiss.Stage) -> None:
        if stage == ("running units", 0, UNITS):
            hitmiss.generate("zipf:requests=100:clients=2", tmp_path / "zipf.parquet")

    with pytest.warns(hitmiss.Notice, match="6 of 18 units failed"):  # noqa: SIM117
        with pytest.raises(ValueError, match=r"zipf\.parquet changed .* or differs between"):
            hitmiss.run(study, tmp_path / "out", client=client, progress=swap_the_trace)
    assert len(stored(tmp_path / "out")) == 12


def test_a_wrong_study_names_its_line(tmp_path: Path) -> None:
    (tmp_path / "study.toml").write_text(OWN_POLICY)
    with pytest.raises(ValueError, match=r"study\.toml, line 4: .*'mine'"):
        hitmiss.run(tmp_path / "study.toml")
    with pytest.raises(FileNotFoundError):
        hitmiss.run(tmp_path / "other.toml")
