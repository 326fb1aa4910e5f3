"""Time and memory as traces, sweeps and fleets of clients grow."""

import argparse

from harness import WORK, ProcessFailedError, Timed, generate, header, hitmiss, row

ONLINE = ["fifo", "lru", "sieve", "s3fifo", "arc"]
OFFLINE = ["belady", "pfoo-l"]


def cells(run: Timed) -> tuple[str, str]:
    return f"{run.seconds:.1f}", f"{run.peak_mib:,.0f}"


def long_traces(requests: int, objects: int) -> None:
    print(f"\n## {requests // 10:,} and {requests:,} requests over {objects:,} objects")
    model = f"zipf:objects={objects}:alpha=0.9:sizes=lognormal"
    short = generate("short", f"{model}:requests={requests // 10}")
    long = generate("long", f"{model}:requests={requests}")
    # The short trace reaches only some of the objects, so a share would give it a smaller cache.
    sized = hitmiss("replay", long, "-p", "fifo", "-c", "10%", "--json").rows()[0]["capacity"]
    header("policy", "short s", "MiB", "long s", "MiB", "time ratio", "memory ratio")
    for policy in ONLINE + OFFLINE:
        first, second = (hitmiss("replay", t, "-p", policy, "-c", sized) for t in (short, long))
        ratios = second.seconds / first.seconds, second.peak_mib / first.peak_mib
        row(policy, *cells(first), *cells(second), *(f"{ratio:.2f}" for ratio in ratios))
    try:
        hitmiss("replay", long, "-p", "lru", "-c", sized, "--memory", "20MiB")
    except ProcessFailedError as refusal:
        print(f"\nWith --memory 20MiB: {str(refusal).splitlines()[-1]}")
    short.unlink()
    long.unlink()


def limited_sweep() -> None:
    trace = generate("large", "zipf:requests=10M:objects=1M:alpha=0.9:sizes=lognormal")
    policies = "fifo,lru,clock,sieve,slru,2q,arc,s3fifo,lfu,random"
    capacities = ",".join(f"{share}%" for share in range(2, 42, 2))
    print("\n## 200 runs on 10M requests")
    header("--memory", "s", "MiB")
    for limit in ["128MiB", "512MiB"]:
        run = hitmiss("replay", trace, "-p", policies, "-c", capacities, "--memory", limit)
        row(limit, *cells(run))


def many_clients() -> None:
    print("\n## pap with lru: 100 objects a client, 1M objects, 5M reads and 2.5M writes")
    header("clients", "s", "MiB")
    for clients in [100, 10_000]:
        trace = generate("clients", f"updates:requests=5M:objects=1M:clients={clients}")
        run = hitmiss("replay", trace, "--system", "pap", "-p", "lru", "-c", "100obj")
        row(f"{clients:,}", *cells(run))


def search() -> None:
    trace = generate("stations", "stations")
    run = hitmiss("tune", trace, "-p", "ebha-1", "-c", "10%", "--objective", "hit_ratio")
    print(f"\nThe search of Ye et al., 40 by 10, takes {run.seconds:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10**9, help="takes 7 bytes each on disk")
    parser.add_argument("--objects", type=int, default=50 * 10**6)
    args = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    search()
    many_clients()
    limited_sweep()
    long_traces(args.requests, args.objects)


if __name__ == "__main__":
    main()
