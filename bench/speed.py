"""Replay speed beside libCacheSim. Exits 1 if counts that must be equal are not."""

import argparse
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

from harness import (
    RELEASE,
    ROOT,
    WORK,
    ProcessFailedError,
    fastest,
    generate,
    header,
    hitmiss,
    repeats,
    replay,
    row,
    timed,
)

MODELS = {
    "large": "zipf:requests=10M:objects=1M:alpha=0.9:sizes=lognormal",
    "small": "zipf:requests=10M:objects=10k:alpha=0.9:sizes=lognormal",
    "mixed": "zipf:requests=8M:objects=1M:alpha=0.9:sizes=lognormal:writes=0.2:ttl=1h",
}
# Ours, and the peer's class.
SAME_RULES = {
    "fifo": "FIFO",
    "lru": "LRU",
    "sieve": "Sieve",
    "s3fifo": "S3FIFO",
    "arc": "ARC",
    "clock": "Clock",
    "slru": "SLRU",
    "2q": "TwoQ",
    "lfu": "LFU",
    "size": "Size",
    "gdsf": "GDSF",
    "belady": "Belady",
}
OTHER_RULES_OR_DRAWS = {
    "random": "Random",
    "lfu-da": "LFUDA",
    "lru-k": "LRUK",
    "lirs": "LIRS",
    "clock-pro": "ClockPro",
    "wtinylfu": "WTinyLFU",
    "hyperbolic": "Hyperbolic",
    "lhd": "LHD",
    "lecar": "LeCaR",
    "belady-size": "BeladySize",
}
PEER_CLASS = SAME_RULES | OTHER_RULES_OR_DRAWS
HEADLINE = ["fifo", "lru", "sieve", "s3fifo", "arc"]
SWEPT_POLICIES = list(SAME_RULES)[:8]
SWEPT_CAPACITIES = "1%,2%,5%,10%,15%,20%,30%,50%"
SIXTEEN_CAPACITIES = ",".join(f"{share}%" for share in range(2, 34, 2))
PAPER_POLICIES = "fsr ebha-1 ebha-p ebha-pt perfect-lfu urp fresh target lru-min lnc-r ae mor"
# The peer's ARC does not scale its step by the size.
AS_THE_PEER = {"arc": "arc:step=one"}
PEER_LIMIT_S = 120
# In the data folder of libcachesim 0.3.5's source package; by Twitter, CC BY 4.0.
TWITTER = "twitter_cluster52_10m.csv.zst"


@dataclass(frozen=True)
class Case:
    title: str
    parquet: Path
    binary: Path
    capacity: str
    objects: int
    # The peer's file has neither writes nor TTLs: it reads every row, and its counts differ.
    is_comparable: bool


@dataclass(frozen=True)
class PeerRun:
    seconds: float
    peak_mib: float
    miss_ratios: list[float]


def prepare(name: str, source: Path | None = None, capacity: str = "10%") -> Case:
    WORK.mkdir(parents=True, exist_ok=True)
    parquet, binary = WORK / f"{name}.parquet", WORK / f"{name}.oracleGeneral"
    if source:
        hitmiss("convert", source, "-o", parquet)
    else:
        generate(name, MODELS[name])
    hitmiss("export", parquet, "--format", "oracle-general", "-o", binary)
    title = source.name if source else MODELS[name]
    objects = hitmiss("replay", parquet, "-p", "fifo", "-c", "100%obj", "--json").rows()[0]
    return Case(title, parquet, binary, capacity, objects["capacity"], name != "mixed")


def peer(
    case: Case, unit: str, runs: list[tuple[str, int]], processes: int = 1, fitted: bool = False
) -> PeerRun:
    """`fitted` sizes the peer's hash table for the trace, rather than at its 2^24 slots."""
    hashpower = f":{case.objects.bit_length()}" if fitted else ""
    names = [f"{PEER_CLASS[policy]}:{capacity}{hashpower}" for policy, capacity in runs]
    command = [sys.executable, ROOT / "bench/peer.py", case.binary, unit, processes, *names]

    def once() -> PeerRun:
        done = timed(command, PEER_LIMIT_S * len(runs))
        return PeerRun(peak_mib=done.peak_mib, **done.rows()[0])

    tries = [once()]
    tries += [once() for _ in range(repeats(tries[0].seconds) - 1)]
    return min(tries, key=lambda run: run.seconds)


def misses(case: Case, policies: list[str], capacities: str) -> list[int]:
    specs = ",".join(AS_THE_PEER.get(policy, policy) for policy in policies)
    runs = hitmiss("replay", case.parquet, "-p", specs, "-c", capacities, "--json").rows()
    return [run["requests"] - run["hits"] for run in runs]


def one_policy(case: Case, policy: str, peer_seconds: dict[str, float]) -> tuple[float, bool]:
    """Prints a row. Returns the speed-up (0 if the peer failed), and whether the counts pass."""
    ours = replay(case.parquet, policy, case.capacity, "--threads", 1)
    run = ours.rows()[0]
    cells = [policy, f"{ours.seconds:.3f}", f"{ours.peak_mib:.0f}"]
    try:
        theirs = peer(case, run["capacity_unit"], [(policy, run["capacity"])])
    except (TimeoutError, ProcessFailedError) as failure:
        outcome = f"over {PEER_LIMIT_S}" if isinstance(failure, TimeoutError) else "crashed"
        row(*cells, outcome, "", "left out", "")
        return 0, policy not in SAME_RULES
    peer_seconds[policy] = theirs.seconds
    gap = misses(case, [policy], case.capacity)[0] - round(theirs.miss_ratios[0] * run["requests"])
    verdict = f"{100 * gap / run['requests']:+.2f} points" if gap else "equal"
    ratio = theirs.seconds / ours.seconds
    cells += [f"{theirs.seconds:.2f}", f"{theirs.peak_mib:.0f}", f"{ratio:.1f}x"]
    row(*cells, verdict if case.is_comparable else "")
    return ratio, gap == 0 or policy not in SAME_RULES or not case.is_comparable


def beside_a_fitted_table(case: Case, policy: str) -> float:
    ours = replay(case.parquet, policy, case.capacity, "--threads", 1)
    run = ours.rows()[0]
    theirs = peer(case, run["capacity_unit"], [(policy, run["capacity"])], fitted=True)
    return theirs.seconds / ours.seconds


def summarise(what: str, ratios: list[float]) -> None:
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"{what} ({len(ratios)}): geometric mean {mean:.1f}x, least {min(ratios):.1f}x")


def one_thread(case: Case, policies: list[str], peer_seconds: dict[str, float]) -> bool:
    print(f"\n## One thread each: {case.title}, capacity {case.capacity}")
    header("policy", "hitmiss s", "MiB", "libCacheSim s", "MiB", "speed-up", "our misses")
    outcomes = {policy: one_policy(case, policy, peer_seconds) for policy in policies}
    print()
    ratios = {policy: ratio for policy, (ratio, _) in outcomes.items() if ratio}
    headline = [policy for policy in HEADLINE if policy in ratios]
    summarise("All policies", list(ratios.values()))
    summarise(", ".join(headline), [ratios[policy] for policy in headline])
    fitted = [beside_a_fitted_table(case, policy) for policy in headline]
    summarise("The same, with the peer's hash table fitted to the trace", fitted)
    floor = fastest([RELEASE / "examples/decode", case.parquet]).seconds
    fifo = replay(case.parquet, "fifo", case.capacity, "--threads", 1).seconds
    print(f"Decoding alone takes {floor:.3f} s; FIFO takes {fifo / floor:.1f} times that")
    again = WORK / "converted.parquet"
    conversion = hitmiss("convert", case.binary, "--format", "oracle-general", "-o", again)
    print(f"Converting the peer's file to Parquet, once, takes {conversion.seconds:.2f} s")
    return all(agrees for _, agrees in outcomes.values())


def sweep(case: Case, policies: list[str], capacities: str, threads: int) -> bool:
    ours = replay(case.parquet, ",".join(policies), capacities, "--threads", threads)
    runs = ours.rows()
    theirs = peer(case, "bytes", [(run["policy_name"], run["capacity"]) for run in runs], threads)
    counted = [round(ratio * runs[0]["requests"]) for ratio in theirs.miss_ratios]
    agrees = counted == misses(case, policies, capacities)
    print(f"\n## {len(runs)} runs of {', '.join(policies)}; threads: {threads}; {case.title}")
    header("hitmiss s", "MiB", "libCacheSim s", "speed-up", "our misses")
    speed_up = f"{theirs.seconds / ours.seconds:.1f}x"
    times = f"{ours.seconds:.2f}", f"{ours.peak_mib:.0f}", f"{theirs.seconds:.1f}"
    row(*times, speed_up, "equal" if agrees else "DIFFERENT")
    return agrees


def without_vectors(case: Case) -> None:
    print(f"\n## 16 sizes on one thread, with and without AVX2: {case.title}")
    header("policy", "s", "s with HITMISS_PORTABLE")
    for policy in ["fifo", "lru"]:
        words = ["replay", case.parquet, "-p", policy, "-c", SIXTEEN_CAPACITIES, "--threads", 1]
        command = [RELEASE / "hitmiss", *words]
        runs = fastest(command), fastest(["env", "HITMISS_PORTABLE=1", *command])
        row(policy, *(f"{run.seconds:.2f}" for run in runs))


def papers(case: Case, hyperbolic_seconds: float | None) -> None:
    print(f"\n## The papers' policies beside libCacheSim's Hyperbolic: {case.title}")
    header("policy", "hitmiss s", "MiB", "speed-up")
    for policy in PAPER_POLICIES.split():
        ours = replay(case.parquet, policy, case.capacity, "--threads", 1)
        if hyperbolic_seconds is None:
            hyperbolic = [("hyperbolic", ours.rows()[0]["capacity"])]
            hyperbolic_seconds = peer(case, "bytes", hyperbolic).seconds
        ratio = hyperbolic_seconds / ours.seconds
        row(policy, f"{ours.seconds:.2f}", f"{ours.peak_mib:.0f}", f"{ratio:.1f}x")


def main() -> int:
    parts = ["large", "small", "oltp", "twitter", "mixed", "sizes", "sweep", "papers"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", default=",".join(parts), help="default: %(default)s")
    parser.add_argument("--policies", default=",".join(PEER_CLASS), help="for the one-thread parts")
    parser.add_argument("--oltp", type=Path, default=ROOT.parent / "shared/traces/arc/OLTP.lis.zst")
    parser.add_argument("--twitter", type=Path, default=WORK / TWITTER, help="default: %(default)s")
    args = parser.parse_args()
    wanted, policies = args.parts.split(","), args.policies.split(",")
    if unknown := set(wanted) - set(parts) | set(policies) - set(PEER_CLASS):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")

    large, agrees = prepare("large"), True
    large_seconds: dict[str, float] = {}
    if "large" in wanted:
        agrees &= one_thread(large, policies, large_seconds)
    if "small" in wanted:
        agrees &= one_thread(prepare("small"), policies, {})
    for name, path, capacity in [("oltp", args.oltp, "10%obj"), ("twitter", args.twitter, "10%")]:
        if name in wanted and path.exists():
            agrees &= one_thread(prepare(name, path, capacity), policies, {})
        elif name in wanted:
            print(f"\nSkipped a real trace: there is no {path}; see --{name}")
    if "mixed" in wanted:
        agrees &= one_thread(prepare("mixed"), HEADLINE, {})
    if "sizes" in wanted:
        agrees &= all(sweep(large, [policy], SIXTEEN_CAPACITIES, 1) for policy in ["fifo", "lru"])
        without_vectors(large)
    if "sweep" in wanted:
        agrees &= sweep(large, SWEPT_POLICIES, SWEPT_CAPACITIES, 2)
    if "papers" in wanted:
        papers(large, large_seconds.get("hyperbolic"))
    if not agrees:
        print("\nFAILED: a policy with the peer's rules counted other misses")
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
