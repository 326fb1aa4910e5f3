"""The servers' models from Python, and beside the real programs."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest

import hitmiss
from conftest import ROOT, Command
from servers.cases import SHORT, Case
from servers.traffic import Traffic

SHARED = ROOT.parent / "shared/servers"
REDIS = "maxmemory 1600kb\nmaxmemory-policy allkeys-lru\n"

ignore_notices = pytest.mark.filterwarnings("ignore::hitmiss.Notice")


def predict(log: Path | pl.DataFrame, config: Path) -> float:
    return float(hitmiss.replay(log, server_config=config)["hit_ratio"].item())


def span_us(trace):
    return trace["time_us"][-1] - trace["time_us"][0]


def skip_unless_installed(case: Case) -> None:
    if missing := case.missing_programs():
        pytest.skip(f"{case.server} cannot be run here; install {', '.join(missing)}")


@pytest.fixture
def config(tmp_path: Path) -> Path:
    path = tmp_path / "redis.conf"
    path.write_text(REDIS)
    return path


@ignore_notices
@pytest.mark.parametrize("case", SHORT, ids=lambda case: case.name)
def test_a_real_server_is_predicted_within_a_point(case: Case, tmp_path: Path) -> None:
    skip_unless_installed(case)
    runs = [case.measure(limit, tmp_path / str(limit)) for limit in case.limits_mib]
    for run in runs:
        real = run.hits / run.requests
        unlimited = 1 - len(set(case.traffic.ids)) / run.requests
        assert real < unlimited - 0.02, "the limits do not bind"
        for logged in runs:
            assert predict(logged.log, run.config) == pytest.approx(real, abs=0.01)


@ignore_notices
@pytest.mark.parametrize(
    ("name", "settings", "limits_mib"),
    [
        ("redis-lru-4m", "maxmemory {}mb\nmaxmemory-policy allkeys-lru", (2, 9)),
        ("memcached-64m", "-m {}", (36, 96)),
    ],
)
def test_shared_logs_predict_other_limits(
    name: str, settings: str, limits_mib: tuple[int, ...], tmp_path: Path
) -> None:
    """A log's reads are sent again, at their own pace, to the real server with other limits."""
    log = SHARED / f"{name}.log.zst"
    if not log.exists():
        pytest.skip("there is no ../shared/servers")
    reads = hitmiss.convert(log)
    values = reads.group_by("object").agg((pl.col("size") - pl.col("key_size")).max())
    sizes = values.sort("object")["size"].to_list()
    rate = round(1e6 * reads.height / span_us(reads))
    traffic = Traffic(reads.height, len(sizes), rate, median_size=0)
    # In place of the draws that it would make and keep.
    vars(traffic).update(ids=reads["object"].to_list(), sizes=sizes)
    case = Case(name, settings, limits_mib, traffic)
    skip_unless_installed(case)
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda mib: case.measure(mib, tmp_path / str(mib)), limits_mib))
    for run in runs:
        # A busy machine falls behind the pace, and Redis ages its keys in whole seconds.
        stretch = span_us(hitmiss.convert(run.log)) / span_us(reads)
        elapsed = pl.col("time_us") - pl.col("time_us").first()
        as_sent = reads.with_columns((elapsed * stretch).cast(pl.Int64))
        assert predict(as_sent, run.config) == pytest.approx(run.hits / run.requests, abs=0.01)


def test_a_configuration_gives_what_the_command_gives(
    zipf: Path, config: Path, command: Command
) -> None:
    run = hitmiss.replay(zipf, server_config=config).row(0, named=True)
    assert (run["policy"], run["capacity"]) == ("native", 1600 * 1024)
    by_flags = command("replay", zipf, "--system", run["system"], "-c", "1600KiB")[0]
    assert 0 < run["hits"] == by_flags["hits"]


def test_what_is_not_modelled_is_a_notice(zipf: Path, config: Path) -> None:
    config.write_text(REDIS + "activedefrag yes\n")
    with pytest.warns(hitmiss.Notice, match="line 3: `activedefrag yes` is not modelled"):
        hitmiss.replay(zipf, server_config=config)
    config.write_text("maxmemory lots")
    with pytest.raises(ValueError, match="line 1"):
        hitmiss.replay(zipf, server_config=config)


def test_a_size_that_is_found_can_be_pasted(zipf: Path, config: Path) -> None:
    found = hitmiss.curve(zipf, server_config=config, target="40%").row(0, named=True)
    config.write_text(REDIS + found["directive"])
    assert predict(zipf, config) == found["hit_ratio"] >= 0.4


def test_tune_takes_the_servers_limit(zipf: Path, config: Path) -> None:
    def score(**where: str | Path) -> float:
        tuned = hitmiss.tune(zipf, "s3fifo", population=2, generations=1, **where)  # type: ignore[arg-type]
        return float(tuned["start_held_out"].item())

    by_flags = score(system="redis:maxmemory-policy=allkeys-lru", capacity="1600KiB")
    assert score(server_config=config) == by_flags


@ignore_notices
def test_miss_reasons_add_up(zipf: Path) -> None:
    runs = hitmiss.replay(zipf, ["native", "sieve"], ["1MiB"], system="varnish", miss_reasons=True)
    reasons = runs.select("^misses_.*$").sum_horizontal()
    assert (reasons == runs["requests"] - runs["hits"]).all()
    assert (runs["misses_evicted"] > 0).all()
