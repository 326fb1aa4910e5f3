"""Seeded Zipf traffic, sent by concurrent clients at a steady rate."""

import itertools
import math
import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property

Send = Callable[[Sequence[int]], None]


@dataclass(frozen=True)
class Traffic:
    requests: int
    objects: int
    rate: int
    median_size: int
    sigma: float = 1.0
    largest: int = 900_000
    alpha: float = 0.85
    clients: int = 1
    pipeline: int = 1
    # For key-value servers: the TTLs that keys have (0 is none), the fields of a hash, the share
    # of keys that never have a value, and the share of hits that are then overwritten.
    ttls: tuple[int, ...] = (0,)
    fields: int = 0
    absent: float = 0.0
    overwritten: float = 0.0
    seed: int = 1

    @cached_property
    def sizes(self) -> list[int]:
        rng, mu = random.Random(self.seed), math.log(self.median_size)
        draws = (rng.lognormvariate(mu, self.sigma) for _ in range(self.objects))
        return [min(self.largest, max(1, round(size))) for size in draws]

    @cached_property
    def ids(self) -> list[int]:
        rng = random.Random(self.seed + 1)
        weights = itertools.accumulate((rank + 1) ** -self.alpha for rank in range(self.objects))
        return rng.choices(range(self.objects), cum_weights=list(weights), k=self.requests)

    def drive(self, connect: Callable[[], AbstractContextManager[Send]]) -> None:
        """Each client sends its turn of the requests, `pipeline` at a time."""
        ids, start = self.ids, time.monotonic()

        def client(index: int) -> None:
            with connect() as send:
                for first in range(index * self.pipeline, len(ids), self.clients * self.pipeline):
                    wait = start + first / self.rate - time.monotonic()
                    if wait > 0.002:
                        time.sleep(wait)
                    send(ids[first : first + self.pipeline])

        with ThreadPoolExecutor(self.clients) as pool:
            list(pool.map(client, range(self.clients)))
