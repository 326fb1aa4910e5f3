"""What a study's unit costs on a local Dask cluster, beside the same study without Dask.

Needs a release build of the package with its extra: pip install '.[dask]'.
"""

import os
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster

import hitmiss
from harness import header, row

WORKERS = 2
STUDY = """
seeds = {units}
workloads = ["zipf:requests={requests}:objects={objects}"]
policies = ["lru", "sieve", "s3fifo"]
capacities = ["1%", "10%"]
"""


def processor_seconds(client: Client) -> float:
    """Of this process, which holds the scheduler too, and of the workers."""
    return time.process_time() + float(sum(client.run(time.process_time).values()))


def cost(study: Path, units: int, client: Client, spread: bool) -> list[str]:
    """Wall and processor time for each unit, in the fastest of three runs."""
    runs = []
    for _ in range(3):
        used, start = processor_seconds(client), time.perf_counter()
        threads = None if spread else WORKERS
        hitmiss.run(study, client=client if spread else None, threads=threads, progress=False)
        runs.append((time.perf_counter() - start, processor_seconds(client) - used))
    return [f"{1000 * seconds / units:.1f}" for seconds in min(runs)]


def main() -> None:
    print(f"Milliseconds a unit; {WORKERS} workers; load average {os.getloadavg()[0]:.1f}")
    header("requests a unit", "units", "local wall", "local CPU", "Dask wall", "Dask CPU")
    cluster = LocalCluster(n_workers=WORKERS, threads_per_worker=1, dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client, tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        for requests, units in [(100, 500), (1_000_000, 20)]:
            study.write_text(STUDY.format(units=units, requests=requests, objects=requests // 10))
            local, spread = (cost(study, units, client, spread) for spread in (False, True))
            row(f"{requests:,}", units, *local, *spread)


if __name__ == "__main__":
    main()
