"""Times libCacheSim's replay call alone, on an oracleGeneral file.

Usage: peer.py FILE bytes|objects PROCESSES CLASS:CAPACITY[:HASHPOWER]...
"""

import json
import multiprocessing
import sys
import time

import libcachesim


def replay(path: str, unit: str, case: str) -> tuple[float, float]:
    name, capacity, *hashpower = case.split(":")
    sizing = {"hashpower": int(hashpower[0])} if hashpower else {}
    options = libcachesim.ReaderInitParam(ignore_obj_size=unit == "objects")
    reader = libcachesim.TraceReader(path, libcachesim.TraceType.ORACLE_GENERAL_TRACE, options)
    cache = getattr(libcachesim, name)(int(capacity), **sizing)
    start = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader)
    return time.perf_counter() - start, miss_ratio


def main() -> None:
    path, unit, processes, *cases = sys.argv[1:]
    jobs = [(path, unit, case) for case in cases]
    if processes == "1":
        outcomes = [replay(*job) for job in jobs]
    else:
        with multiprocessing.Pool(int(processes)) as pool:
            outcomes = pool.starmap(replay, jobs, chunksize=1)
    # As if the cases had shared the cores perfectly, and setting them up were free.
    seconds = sum(outcome[0] for outcome in outcomes) / int(processes)
    print(json.dumps({"seconds": seconds, "miss_ratios": [outcome[1] for outcome in outcomes]}))


if __name__ == "__main__":
    main()
