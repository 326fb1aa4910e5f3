"""Redis and memcached under cache-aside clients, which store a key when a read misses it."""

import getpass
import random
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from .process import LOOPBACK, Measured, connect, free_port, recording, running
from .traffic import Send, Traffic

# The commands that store a key, given its name, its size and its TTL. Each has a reply of one line.
Store = Callable[[bytes, int, int], list[bytes]]


def drive(
    traffic: Traffic,
    port: int,
    read: Callable[[bytes], bytes],
    is_hit: Callable[[BufferedReader], bool],
    store: Store,
) -> None:
    rng = random.Random(traffic.seed + 2)
    sizes, ttls = traffic.sizes, traffic.ttls
    absent = set(rng.sample(range(traffic.objects), round(traffic.absent * traffic.objects)))

    @contextmanager
    def client() -> Iterator[Send]:
        with connect(port) as connection, connection.makefile("rb") as replies:

            def send(ids: Sequence[int]) -> None:
                connection.sendall(b"".join(read(b"item:%d" % number) for number in ids))
                due = [n for n in ids if not is_hit(replies) or rng.random() < traffic.overwritten]
                commands = [
                    command
                    for n in dict.fromkeys(due)
                    if n not in absent
                    for command in store(b"item:%d" % n, sizes[n], ttls[n % len(ttls)])
                ]
                connection.sendall(b"".join(commands))
                for _ in commands:
                    replies.readline()

            yield send

    traffic.drive(client)


def counters(port: int, command: bytes, end: bytes, *names: str) -> list[int]:
    with connect(port) as connection, connection.makefile("rb") as replies:
        connection.sendall(command)
        text = b"".join(iter(replies.readline, end)).decode()
    found = dict(re.findall(r"(\w+)[: ](\d+)\r", text))
    return [int(found[name]) for name in names]


def resp(*words: bytes) -> bytes:
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(w), w) for w in words)


def redis(settings: str, traffic: Traffic, folder: Path) -> Measured:
    config, log, port = folder / "redis.conf", folder / "monitor.log", free_port()
    config.write_text("\n".join([f"bind {LOOPBACK}", f"port {port}", 'save ""', settings]))

    def is_hit(replies: BufferedReader) -> bool:
        line = replies.readline()
        count = int(line[1:])
        if line.startswith(b"*"):
            return sum(is_hit(replies) for _ in range(count)) > 0
        return count >= 0 and bool(replies.read(count + 2))

    def store(key: bytes, size: int, ttl: int) -> list[bytes]:
        if not traffic.fields:
            return [resp(b"SET", key, b"x" * size, *([b"EX", b"%d" % ttl] if ttl else []))]
        value = b"x" * max(1, size // traffic.fields)
        pairs = [word for field in range(traffic.fields) for word in (b"field%d" % field, value)]
        return [resp(b"HSET", key, *pairs), *([resp(b"EXPIRE", key, b"%d" % ttl)] if ttl else [])]

    with running(["redis-server", config], folder, port):
        with recording(port, resp(b"MONITOR"), log):
            verb = b"HGETALL" if traffic.fields else b"GET"
            drive(traffic, port, lambda key: resp(verb, key), is_hit, store)
        info = resp(b"INFO", b"stats")
        hits, misses = counters(port, info, b"\r\n", "keyspace_hits", "keyspace_misses")
    # As redis-cli prints it.
    plain = folder / "redis.log"
    with log.open("rb") as lines, plain.open("wb") as file:
        file.writelines(line[1:-2] + b"\n" for line in lines)
    log.unlink()
    return Measured(config, plain, hits + misses, hits)


def memcached(settings: str, traffic: Traffic, folder: Path) -> Measured:
    config, log, port = folder / "memcached.txt", folder / "watch.log", free_port()
    config.write_text(f"memcached {settings}\n")

    def is_hit(replies: BufferedReader) -> bool:
        line = replies.readline()
        return line.startswith(b"VALUE") and bool(replies.read(int(line.split()[3]) + 7))

    def store(key: bytes, size: int, ttl: int) -> list[bytes]:
        return [b"set %b 0 %d %d\r\n%b\r\n" % (key, ttl, size, b"x" * size)]

    places = ["-l", LOOPBACK, "-p", port, "-U", 0, "-u", getpass.getuser()]
    logging = ["-o", "watcher_logbuf_size=65536"]
    with running(["memcached", *places, *logging, *settings.split()], folder, port):
        with recording(port, b"watch fetchers mutations\r\n", log):
            drive(traffic, port, lambda key: b"get %b\r\n" % key, is_hit, store)
        requests, hits = counters(port, b"stats\r\n", b"END\r\n", "cmd_get", "get_hits")
    return Measured(config, log, requests, hits)
