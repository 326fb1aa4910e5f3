"""Time and memory as traces, sweeps and fleets of clients grow."""

import argparse

from harness import ProcessFailedError, Timed, generate, header, hitmiss, replay, row

ONLINE = ["fifo", "lru", "sieve", "s3fifo", "arc"]
OFFLINE = ["belady", "pfoo-l"]


def cells(run: Timed) -> tuple[str, str]:
    return f"{run.seconds:.2f}", f"{run.peak_mib:,.0f}"


def ten_times_the_requests() -> None:
    # Few enough objects that the short trace asks for nearly all of them too.
    model = "zipf:objects=500k:alpha=0.9:sizes=lognormal"
    short, long = (generate(f"requests-{n}", f"{model}:requests={n}") for n in ("10M", "100M"))
    print("\n## 10M and 100M requests over 500,000 objects, capacity 10%")
    header("policy", "10M: s", "MiB", "100M: s", "MiB", "time ratio", "memory ratio")
    for policy in [*ONLINE, *OFFLINE, "lru,sieve,arc"]:
        first, second = (replay(trace, policy, "10%") for trace in (short, long))
        ratios = second.seconds / first.seconds, second.peak_mib / first.peak_mib
        row(policy, *cells(first), *cells(second), *(f"{ratio:.2f}" for ratio in ratios))
    long.unlink()


def a_billion_requests() -> None:
    trace = generate("billion", "zipf:requests=1G:objects=50M:alpha=0.9:sizes=lognormal")
    print("\n## A billion requests over 50M objects, capacity 10%")
    header("policy", "s", "MiB")
    for policy in ["fifo", "lru", "s3fifo", *OFFLINE]:
        row(policy, *cells(replay(trace, policy, "10%")))
    try:
        replay(trace, "lru", "10%", "--memory", "256MiB")
    except ProcessFailedError as refusal:
        print(f"\nWith --memory 256MiB: {str(refusal).splitlines()[-1]}")
    trace.unlink()


def limited_sweep() -> None:
    trace = generate("large", "zipf:requests=10M:objects=1M:alpha=0.9:sizes=lognormal")
    policies = "fifo,lru,clock,sieve,slru,2q,arc,s3fifo,lfu,random"
    capacities = ",".join(f"{share}%" for share in range(2, 42, 2))
    print("\n## 10M requests with --memory 128MiB")
    header("job", "s", "MiB")
    run = hitmiss("replay", trace, "-p", policies, "-c", capacities, "--memory", "128MiB")
    row("200 runs", *cells(run))
    row("curve", *cells(hitmiss("curve", trace, "-p", "lru,fifo,arc", "--memory", "128MiB")))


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
    parser.add_argument("--billion", action="store_true", help="that case alone; 12 GB of disk")
    if parser.parse_args().billion:
        return a_billion_requests()
    search()
    many_clients()
    limited_sweep()
    ten_times_the_requests()


if __name__ == "__main__":
    main()
