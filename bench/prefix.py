"""The system `prefix` beside kvcache-simulator 0.1.3: token hit ratios, then speed.

Run it with a Python that has that package; the peer builds its C++ engine at first use.
"""

import argparse
import json
import random
import sys
from pathlib import Path

from harness import RELEASE, WORK, Timed, fastest, header, replay, row

MODEL = "qwen3-32b"
POLICIES = {"lru": "lru", "optimal": "belady", "fifo": "fifo"}
BUDGETS_GIB = [2**power for power in range(3, 13)]


def write_chats(path: Path, prompts: int, block: int, turn_blocks: int) -> Path:
    """Conversations that grow turn by turn from a few system prompts. As in Qwen's logs, an id
    names a block's own tokens, and so recurs after other prefixes."""
    rng = random.Random(1)
    systems = [[rng.randrange(5000) for _ in range(rng.randint(1, turn_blocks))] for _ in range(20)]
    chats: list[list[int]] = []
    with path.open("w") as log:
        for second in range(prompts):
            back = int(rng.expovariate(1 / 300))
            goes_on = back < len(chats) and rng.random() < 0.7
            ids = chats.pop(-1 - back) if goes_on else systems[int(20 * rng.random() ** 3)]
            ids = ids + [rng.randrange(5000) for _ in range(rng.randint(1, turn_blocks))]
            chats.append(ids[:-1])
            length = block * len(ids) - rng.randrange(block)
            fields = {"timestamp": 1000 * second, "input_length": length, "block_size": block}
            print(json.dumps(fields | {"hash_ids": ids}), file=log)
    return path


def peer(log: Path, block: int, backend: str) -> Timed:
    words = ["run", "--trace", log, "--model", MODEL, "--block-size", block, "--backend", backend]
    budgets = ",".join(map(str, BUDGETS_GIB))
    return fastest(
        [sys.executable, "-m", "kvcache_sim", *words, "--budgets-gib", budgets, "--format", "json"]
    )


def compare(log: Path, block: int, backends: list[str]) -> None:
    peers = [peer(log, block, backend) for backend in backends]
    points = json.loads(peers[0].output)["points"]
    sizes = ",".join(f"{point['cacheBlocks']}obj" for point in points)
    flags = ["--system", "prefix", "--warmup", "50%"]
    ours = replay(log, ",".join(POLICIES.values()), sizes, *flags, "--block-size", block)
    trace = WORK / "prompts.parquet"
    fastest([RELEASE / "hitmiss", "convert", log, "--block-size", block, "-o", trace])
    converted = replay(trace, ",".join(POLICIES.values()), sizes, *flags)
    ratios = {(run["policy_name"], run["capacity"]): run["token_hit_ratio"] for run in ours.rows()}

    def gaps(theirs: str) -> str:
        each = [
            100
            * (ratios[POLICIES[theirs], point["cacheBlocks"]] - point["results"][theirs]["hitRate"])
            for point in points
        ]
        return f"{min(each):+.3f}..{max(each):+.3f}"

    times = [f"{run.seconds:.2f} s, {run.peak_mib:.0f} MiB" for run in [ours, converted, *peers]]
    row(log.name, len(points), *map(gaps, POLICIES), *times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="*", type=Path, help="Mooncake logs, of 512 tokens a block")
    parser.add_argument("--backends", default="cpp,python")
    args = parser.parse_args()
    backends = args.backends.split(",")
    WORK.mkdir(parents=True, exist_ok=True)
    cases = [(log, 512) for log in args.logs] or [
        (write_chats(WORK / "chats-512.jsonl", 20_000, 512, 12), 512),
        (write_chats(WORK / "chats-16.jsonl", 20_000, 16, 100), 16),
    ]
    gaps = [f"{name}, points" for name in POLICIES.values()]
    header("log", "sizes", *gaps, "hitmiss", "once converted", *[f"peer, {b}" for b in backends])
    for log, block in cases:
        compare(log, block, backends)


if __name__ == "__main__":
    main()
