"""Writes the two sample logs. Every request in them is made up."""

import gzip
import itertools
import math
import random
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from pathlib import Path

HERE = Path(__file__).parent
START = datetime(2026, 3, 2, tzinfo=timezone.utc)
DAY_S = 86_400
# Path, median bytes and share of the site.
KINDS = [
    ("/articles/{}.html", 14_000, 35),
    ("/images/{}.webp", 60_000, 50),
    ("/static/{}.js", 25_000, 12),
    ("/clips/{}.mp4", 900_000, 3),
]


def zipf_weights(count: int, alpha: float) -> list[float]:
    return list(itertools.accumulate(rank**-alpha for rank in range(1, count + 1)))


def web_log(rng: random.Random) -> Iterator[str]:
    """Three days of a site with a daily cycle, news that fades, and a nightly crawler."""
    kinds = rng.choices(KINDS, [kind[2] for kind in KINDS], k=5000)
    site = [
        (path.format(number), round(rng.lognormvariate(math.log(median), 0.8)))
        for number, (path, median, _) in enumerate(kinds)
    ]
    weights, crawler = zipf_weights(len(site), 0.9), itertools.cycle(site[::-1])
    now = 0.0
    while now < 3 * DAY_S:
        hour = now % DAY_S / 3600
        crawling = 3 <= hour < 4
        client, status = f"192.0.2.{rng.randrange(1, 200)}", 200
        if crawling:
            client, (path, size) = "198.51.100.7", next(crawler)
        elif rng.random() < 0.02:
            status, path, size = 404, f"/old/{rng.randrange(99)}", 153
        elif rng.random() < 0.25:
            path, size = site[2000 + int(now / 900) - int(rng.expovariate(0.15))]
        else:
            path, size = rng.choices(site, cum_weights=weights)[0]
        time = (START + timedelta(seconds=now)).strftime("%d/%b/%Y:%H:%M:%S +0000")
        yield f'{client} - - [{time}] "GET {path} HTTP/1.1" {status} {size} "-" "sample"\n'
        now += rng.expovariate(0.3 if crawling else 0.08 - 0.06 * math.cos(hour / 12 * math.pi))


def key_value_log(rng: random.Random) -> Iterator[str]:
    """A few minutes of a key-value cache, with writes, deletes and TTLs."""
    sizes = [round(rng.lognormvariate(6, 1)) + 1 for _ in range(2000)]
    weights, now = zipf_weights(len(sizes), 1.0), 0.0
    yield "time,key,size,op,client,ttl\n"
    for key in rng.choices(range(len(sizes)), cum_weights=weights, k=10_000):
        now += rng.expovariate(25)
        op = rng.choices(["read", "write", "delete"], [90, 9, 1])[0]
        ttl = 300 if key % 3 else 60
        yield f"{now:.3f},user:{key},{sizes[key]},{op},app-{rng.randrange(8)},{ttl}\n"


def main() -> None:
    for name, log in [("web.log.gz", web_log), ("key-value.csv.gz", key_value_log)]:
        text = "".join(log(random.Random(1)))
        (HERE / name).write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
