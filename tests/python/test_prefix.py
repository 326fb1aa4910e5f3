"""The systems `prefix` and `tiers` from Python, and `prefix` beside kvcache-simulator."""

from pathlib import Path

import pytest
from kvcache_sim.plan import build_execution_plan
from kvcache_sim.policies import simulate_policy
from kvcache_sim.trace import parse_trace_file

import hitmiss
from prefix import write_chats


@pytest.fixture
def log(tmp_path: Path) -> Path:
    return write_chats(tmp_path / "chats.jsonl", 1500, 16, 6)


@pytest.mark.parametrize(("ours", "theirs"), [("lru", "lru"), ("belady", "optimal")])
def test_the_hit_tokens_are_the_peers(log: Path, ours: str, theirs: str) -> None:
    plan = build_execution_plan(parse_trace_file(log))
    for blocks in [100, 400, 1500]:
        run = hitmiss.replay(log, ours, f"{blocks}obj", system="prefix", warmup="50%")
        expected = simulate_policy(plan, theirs, blocks)
        assert run["bytes_hit"].item() == expected.hitTokens > 0
        assert run["token_hit_ratio"].item() == expected.hitRate


def test_another_system_points_here(log: Path) -> None:
    with pytest.warns(hitmiss.Notice, match="--system prefix"):
        hitmiss.replay(log, "lru", "100obj")


def test_a_study_sweeps_the_second_tier(log: Path, tmp_path: Path) -> None:
    study = tmp_path / "study.toml"
    study.write_text(f"""
        version = 1
        traces = ["{log.name}"]
        systems = [{{ name = "prefix:second-fill=exclusive", second-size = ["0", "300obj"] }}]
        policies = ["lru"]
        capacities = ["100obj"]
    """)
    found = hitmiss.run(study, tmp_path / "out")["token_hit_ratio"]
    alone = hitmiss.replay(log, "lru", "100obj,400obj", system="prefix")["token_hit_ratio"]
    assert found.sort().to_list() == alone.to_list()
