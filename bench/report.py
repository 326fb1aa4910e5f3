"""Times `hitmiss report` on a web log and a Redis MONITOR log of 10M lines each.

Usage: report.py [LINES]
"""

import itertools
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from harness import WORK, header, hitmiss, row

OBJECTS = 1_000_000
START = 1_700_000_000
RATE = 1000  # requests a second


def requests() -> Iterator[tuple[int, int, bool]]:
    """The second, the object, and whether it hits a cache that keeps it for ten minutes."""
    rng, stored = random.Random(0), [-3600] * OBJECTS
    popularity = list(itertools.accumulate(rank**-0.9 for rank in range(1, OBJECTS + 1)))
    for second in itertools.count():
        for key in rng.choices(range(OBJECTS), cum_weights=popularity, k=RATE):
            hit = second - stored[key] < 600
            yield second, key, hit
            stored[key] = stored[key] if hit else second


def web_lines() -> Iterator[str]:
    stamp, stamped = "", -1
    for number, (second, key, hit) in enumerate(requests()):
        if second != stamped:
            stamp, stamped = time.strftime("%d/%b/%Y:%T", time.gmtime(START + second)), second
        query = f"?ref={number % 7}" if key % 5 == 0 else ""
        yield (
            f'192.0.2.{number % 251} - - [{stamp} +0000] "GET /files/f{key % 40}/{key}.jpg{query} '
            f'HTTP/1.1" 200 {500 + key * 7919 % 60_000} "-" "Mozilla/5.0" '
            f"{'HIT' if hit else 'MISS'}\n"
        )


def redis_lines() -> Iterator[str]:
    for second, key, hit in requests():
        start = f"{START + second}.000000 [0 127.0.0.1:5000]"
        yield f'{start} "GET" "user:{key}"\n'
        if not hit:
            yield f'{start} "SET" "user:{key}" "{"x" * (20 + key % 200)}" "EX" "600"\n'


def written(name: str, lines: Iterator[str], count: int) -> Path:
    path = WORK / f"{name}-{count}.log"
    if not path.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".partial").open("w") as log:
            log.writelines(itertools.islice(lines, count))
        path.with_suffix(".partial").rename(path)
    return path


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    web, redis = written("web", web_lines(), count), written("redis", redis_lines(), count)
    header("log", "system", "seconds", "peak MiB")
    for log, system in [(web, "single"), (web, "nginx"), (redis, "")]:
        flags = ["--system", system] if system else []
        run = hitmiss("report", log, *flags, "-o", WORK / "report.html")
        row(log.name, system or "as guessed", f"{run.seconds:.0f}", f"{run.peak_mib:.0f}")


if __name__ == "__main__":
    main()
