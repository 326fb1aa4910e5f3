"""Servers as child processes, which listen on loopback and are stopped by process id."""

import os
import shutil
import socket
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

LOOPBACK = "127.0.0.1"
PATIENCE = 120


@dataclass(frozen=True)
class Measured:
    """A run: the server's configuration, its log, and its own counts."""

    config: Path
    log: Path
    requests: int
    hits: int


def find(program: str) -> str | None:
    return shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


def connect(port: int) -> socket.socket:
    connection = socket.create_connection((LOOPBACK, port), PATIENCE)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


@contextmanager
def running(command: Sequence[object], folder: Path, port: int | None = None) -> Iterator[None]:
    """Runs `command` during the block, which starts once it answers on `port`."""
    program, *words = (str(word) for word in command)
    output = folder / f"{program}.out"
    with output.open("w") as file:
        process = subprocess.Popen(
            [find(program) or program, *words], cwd=folder, stdout=file, stderr=file
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while port is not None and not answers(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{program} did not start:\n{output.read_text()}")
            time.sleep(0.02)
        yield
    finally:
        process.terminate()
        process.wait()


def answers(port: int) -> bool:
    try:
        connect(port).close()
    except OSError:
        return False
    return True


@contextmanager
def recording(port: int, command: bytes, path: Path) -> Iterator[None]:
    """Writes to `path` what the server streams in answer to `command`."""
    with connect(port) as connection, path.open("wb") as file:
        connection.sendall(command)
        file.write(connection.recv(64))

        def copy() -> None:
            while data := connection.recv(1 << 20):
                file.write(data)

        copier = threading.Thread(target=copy)
        copier.start()
        try:
            yield
        finally:
            written = -1
            while written != (written := file.tell()):
                time.sleep(1.1)  # memcached's logger sleeps up to a second
            connection.shutdown(socket.SHUT_RDWR)
            copier.join()
