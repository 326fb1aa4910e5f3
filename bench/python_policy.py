"""The speed of a policy in Python beside the built-in LRU, which it equals with every=1.

Needs a release build of the package: pip install .
"""

import sys
import tempfile
import time
from pathlib import Path

import hitmiss
from harness import ROOT, header, row

sys.path.append(str(ROOT / "crates/python/examples"))
from bimodal import Bimodal

REQUESTS = 2_000_000

with tempfile.TemporaryDirectory() as folder:
    trace = Path(folder, "zipf.parquet")
    hitmiss.generate("zipf", trace, requests=REQUESTS, objects=100_000, alpha=0.9)
    header("policy", "hits", "million requests a CPU second")
    for policy in ("lru", Bimodal.spec(every=1)):
        start = time.process_time()
        run = hitmiss.replay(trace, policy, "10%", threads=1).row(0, named=True)
        row(run["policy"], run["hits"], f"{REQUESTS / 1e6 / (time.process_time() - start):.1f}")
