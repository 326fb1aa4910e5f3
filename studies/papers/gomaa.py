"""Gomaa, Messier, Davies and Williamson (2009): an access point and its clients as one cache."""

from collections.abc import Callable, Iterator

import polars as pl

from evidence import Measure, Results, about, between, near_zero, positive, together
from readings import Claim, Judgement, Questions, judge

POLICIES = ["fifo", "lru", "lfu", "size"]
SLOW, FAST = 450.0, 90.0
"""Seconds between a client's requests, at 8 and 40 an hour."""
TURNOVER = {"2 MB a client": "turnover", "20% in all": "turnover-20", "60% in all": "turnover-60"}

QUESTIONS: Questions = {
    "Figure 6's cache sizes": {
        sizes: ~pl.col("experiment").str.starts_with("turnover") | (pl.col("experiment") == name)
        for sizes, name in TURNOVER.items()
    },
}


def lead(policy: str, of: Callable[[str], Measure]) -> Measure:
    return together(*(of(policy) - of(other) for other in POLICIES if other != policy))


def lag(policy: str, of: Callable[[str], Measure]) -> Measure:
    return together(*(of(other) - of(policy) for other in POLICIES if other != policy))


def each(of: Callable[[str], Measure]) -> Measure:
    return together(*map(of, POLICIES))


def claims(results: Results) -> Iterator[Claim]:
    def infinite(place: str, batch: int = 100) -> Measure:
        where = {"infinite": place, "batch": batch, "interval": SLOW}
        return results.measure("hit_ratio", [], experiment="infinite", **where)

    def sized(policy: str, size: str = "", metric: str = "hit_ratio") -> Measure:
        """At one aggregate size, or at each."""
        by, where = ([], {"capacity_spec": size}) if size else (["capacity_spec"], {})
        return results.measure(metric, by, experiment="aggregate-size", policy_name=policy, **where)

    def with_clients(policy: str, size: str | list[str], interval: float = SLOW) -> Measure:
        by = ["client_size"] if isinstance(size, list) else []
        where = {"policy_name": policy, "client_size": size, "interval": interval}
        return results.measure("hit_ratio", by, experiment="client-size", **where)

    def turnover(policy: str, batch: int) -> Measure:
        runs = results.where(experiment=list(TURNOVER.values()))
        return runs.measure("hit_ratio", policy_name=policy, batch=batch)

    for place, words, figure in [
        ("ap", "at the access point", 0.84),
        ("clients", "at the clients", 0.55),
        ("split", "split between them", 0.75),
    ]:
        statement = f"Hit ratio with infinite caches {words}"
        yield Claim("Fig. 3a", statement, f"{figure:.0%}", about(infinite(place), figure))
    yield Claim(
        "Fig. 3",
        "LFU is best at every aggregate size",
        "",
        {
            "hits": positive(lead("lfu", sized)),
            "byte hits": positive(lead("lfu", lambda p: sized(p, metric="byte_hit_ratio"))),
            "delay": positive(lag("lfu", lambda p: sized(p, metric="normalised_delay"))),
        },
    )
    yield Claim(
        "Fig. 3a", "LRU beats FIFO at every size", "", positive(sized("lru") - sized("fifo"))
    )
    yield Claim(
        "Fig. 3a",
        "SIZE has the fewest hits at 10%, and gains most by 100%",
        "",
        {
            "lowest": positive(lag("size", lambda p: sized(p, "10%"))),
            "gains most": positive(lead("size", lambda p: sized(p, "100%") - sized(p, "10%"))),
        },
    )
    yield Claim(
        "Fig. 3b",
        "SIZE always has the fewest byte hits",
        "",
        positive(lag("size", lambda p: sized(p, metric="byte_hit_ratio"))),
    )
    yield Claim(
        "Fig. 3a",
        "LFU's lead is larger at 10% than at 100%",
        "",
        positive(lead("lfu", lambda p: sized(p, "10%") - sized(p, "100%"))),
    )
    yield Claim(
        "Fig. 3a",
        "Each policy at 100%, against the split infinite cache",
        "comparable",
        near_zero(each(lambda p: sized(p, "100%") - infinite("split"))),
    )
    yield Claim(
        "Fig. 3a",
        "At 100%, each policy beats infinite client caches",
        "",
        positive(each(lambda p: sized(p, "100%") - infinite("clients"))),
    )
    yield Claim(
        "Fig. 3c",
        "Delay at 100%, relative to no cache",
        "50% or less",
        between(each(lambda p: sized(p, "100%", "normalised_delay")), 0, 0.5),
    )
    yield Claim(
        "Fig. 4a",
        "Hit ratio with 10% at the access point and no client caches",
        "about 30 to 40%",
        between(each(lambda p: with_clients(p, "0")), 0.3, 0.4),
    )
    yield Claim(
        "Fig. 4a",
        "Hit ratio with client caches of 1 to 2 MB",
        "about 60%",
        about(each(lambda p: with_clients(p, ["1MB", "2MB"])), 0.6),
    )
    yield Claim(
        "Fig. 4a",
        "What 2.5 MB adds to 2 MB",
        "little",
        near_zero(each(lambda p: with_clients(p, "2500KB") - with_clients(p, "2MB"))),
    )
    yield Claim(
        "Fig. 4a",
        "With 2.5 MB they beat infinite client caches alone",
        "",
        positive(each(lambda p: with_clients(p, "2500KB") - infinite("clients"))),
    )
    sizes = ["0", "500KB", "1MB", "2MB", "2500KB"]
    yield Claim(
        "Figs. 4, 5",
        "LFU has the most hits at every client cache size",
        "",
        {
            "8 an hour": positive(lead("lfu", lambda p: with_clients(p, sizes))),
            "40 an hour": positive(lead("lfu", lambda p: with_clients(p, sizes, FAST))),
        },
    )
    yield Claim(
        "Fig. 5a",
        "Hit ratio at 40 requests an hour, with the largest client caches",
        "about 82%",
        about(each(lambda p: with_clients(p, "2500KB", FAST)), 0.82),
    )
    yield Claim(
        "Fig. 6",
        "The change in hit ratio from batches of 50 to 150",
        "little",
        near_zero(each(lambda p: turnover(p, 150) - turnover(p, 50))),
    )
    yield Claim(
        "Fig. 6",
        "It rises with infinite client caches",
        "",
        positive(infinite("clients", 150) - infinite("clients", 50)),
    )
    yield Claim(
        "",
        "It rises with an infinite cache at the access point",
        "",
        positive(infinite("ap", 150) - infinite("ap", 50)),
    )

    def among_present(policy: str) -> Measure:
        return results.measure("hit_ratio", experiment="clients-present", policy_name=policy)

    yield Claim(
        "",
        "Each policy at 100% shared by the 120 present, against the split infinite cache",
        "comparable",
        near_zero(each(lambda p: among_present(p) - infinite("split"))),
    )


def judgements(results: Results) -> list[Judgement]:
    return judge(results, QUESTIONS, claims)
