"""What is run. In a case's settings, `{}` stands for each of its limits in turn."""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from . import key_value, web
from .process import Measured, find
from .traffic import Traffic

# The programs that each server needs, and its driver.
SERVERS: dict[str, tuple[list[str], Callable[[str, Traffic, Path], Measured]]] = {
    "nginx": (["nginx"], web.nginx),
    "varnish": (["varnishd", "varnishncsa", "varnishstat", "cc"], web.varnish),
    "redis": (["redis-server"], key_value.redis),
    "memcached": (["memcached"], key_value.memcached),
}


@dataclass(frozen=True)
class Case:
    name: str
    settings: str
    limits_mib: tuple[int, ...]
    traffic: Traffic

    @property
    def server(self) -> str:
        return self.name.split("-")[0]

    def missing_programs(self) -> list[str]:
        return [program for program in SERVERS[self.server][0] if find(program) is None]

    def measure(self, limit_mib: int, folder: Path) -> Measured:
        """Runs the server in `folder`, unless the same run was finished there before."""
        settings, record = self.settings.format(limit_mib), folder / "measured.json"
        asked = f"{settings} {self.traffic}"
        if not record.exists() or json.loads(record.read_text())["asked"] != asked:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix="hitmiss-") as scratch:
                run = SERVERS[self.server][1](settings, self.traffic, Path(scratch))
                files = [Path(shutil.copy(path, folder)).name for path in (run.config, run.log)]
            counts = [run.requests, run.hits]
            record.write_text(json.dumps({"asked": asked, "files": files, "counts": counts}))
        kept = json.loads(record.read_text())
        config, log = (folder / name for name in kept["files"])
        return Measured(config, log, *kept["counts"])


def predict(hitmiss: Path, log: Path, config: Path) -> float:
    """The hit ratio of a log under a configuration."""
    line = [str(hitmiss), "replay", str(log), "--server-config", str(config), "--json"]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return float(json.loads(done.stdout)["hit_ratio"])


def nginx(zone: str = "10m", inactive: str = "1d", valid: str = "1d", more: str = "") -> str:
    path = f"cache levels=1 keys_zone=z:{zone} max_size={{}}m inactive={inactive}"
    return f"proxy_cache_path {path} use_temp_path=off; proxy_cache_valid 200 {valid}; {more}"


def redis(policy: str) -> str:
    return f"maxmemory {{}}mb\nmaxmemory-policy {policy}\n"


PAGES = Traffic(30_000, 20_000, rate=500, median_size=6000, clients=16)
IMAGES = Traffic(48_000, 40_000, rate=600, median_size=40_000, clients=16)
SMALL = Traffic(150_000, 100_000, rate=4000, median_size=200, largest=8000, clients=16)
MIXED = replace(SMALL, ttls=(0, 5, 20, 600), absent=0.03, overwritten=0.05)
EXPIRING = replace(MIXED, requests=300_000, rate=3000, median_size=1000)
LARGE = Traffic(600_000, 600_000, 6000, 1500, largest=16_000, alpha=0.8, clients=16, pipeline=4)
CHAINS = Traffic(12_000, 4000, rate=250, median_size=150_000, largest=1_000_000, clients=4)

CASES = [
    Case("nginx-large", nginx(), (256, 512), IMAGES),
    Case("nginx-times", nginx(inactive="15s", valid="20s"), (16, 64), PAGES),
    Case("nginx-zone", nginx("512k", more="proxy_cache_min_uses 2;"), (8, 64), PAGES),
    Case("varnish-large", "-s malloc,{}m", (256, 512), IMAGES),
    Case("varnish-grace", "-s malloc,{}m -t 8 -p default_grace=6", (8, 32), PAGES),
    Case("redis-large", redis("allkeys-lru"), (256, 400), LARGE),
    Case("redis-lfu", redis("allkeys-lfu"), (4, 8), MIXED),
    Case("redis-random", redis("allkeys-random"), (4, 8), SMALL),
    Case("redis-volatile-lru", redis("volatile-lru"), (6, 10), MIXED),
    Case("redis-volatile-ttl", redis("volatile-ttl"), (6, 10), MIXED),
    Case("redis-noeviction", redis("noeviction"), (4, 8), MIXED),
    Case("redis-hashes", redis("allkeys-lru"), (8, 16), replace(SMALL, fields=8, ttls=(0, 20))),
    Case("memcached-large", "-m {}", (256, 400), LARGE),
    Case("memcached-ttl", "-m {}", (24, 48), EXPIRING),
    Case("memcached-chains", "-m {} -f 1.5", (128, 256), CHAINS),
]

BRIEF = Traffic(6000, 4000, rate=1500, median_size=4000, largest=60_000, clients=4)
VALUES = Traffic(20_000, 20_000, rate=5000, median_size=600, largest=4000, clients=4)
# A few seconds each, for the tests.
SHORT = [
    Case("nginx-short", nginx("128k", valid="2s"), (64,), BRIEF),
    Case("varnish-short", "-s malloc,{}m", (4,), BRIEF),
    Case("redis-short", redis("allkeys-lfu"), (3, 5), VALUES),
    Case("memcached-short", "-m {} -f 4", (4, 7), VALUES),
]
