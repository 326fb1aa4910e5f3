"""A policy in Python, replayed beside the built-in ones: ``python bimodal.py TRACE``."""

import sys
from collections import OrderedDict

import hitmiss


class Bimodal(hitmiss.Policy):
    """LRU in which only every n-th newcomer starts as most recent, so that scans pass by."""

    def __init__(self, every: int = 32) -> None:
        self.every = max(every, 1)
        self.inserted = 0
        self.queue: OrderedDict[int, None] = OrderedDict()

    def hit(self, request: hitmiss.Request) -> None:
        self.queue.move_to_end(request.key)

    def insert(self, request: hitmiss.Request) -> None:
        self.inserted += 1
        self.queue[request.key] = None
        if self.inserted % self.every:
            self.queue.move_to_end(request.key, last=False)

    def victim(self, request: hitmiss.Request) -> int:
        return next(iter(self.queue))

    def remove(self, key: int) -> None:
        del self.queue[key]


if __name__ == "__main__":
    results = hitmiss.replay(sys.argv[1], ["lru", Bimodal, Bimodal.spec(every=4)], ["10%"])
    print(results.select("policy", "capacity_spec", "hits", "hit_ratio"))
