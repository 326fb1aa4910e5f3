"""nginx and Varnish in front of a small origin. Their logs do not say which requests hit."""

import getpass
import itertools
import socketserver
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from email.utils import formatdate
from pathlib import Path

from .process import LOOPBACK, PATIENCE, Measured, connect, free_port, running
from .traffic import Send, Traffic

NGINX_CONF = """\
user {user};
daemon off;
pid nginx.pid;
error_log error.log;
events {{}}
http {{
    access_log access.log combined;
    client_body_temp_path temp;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
    keepalive_requests 1000000000;
    upstream origin {{ server {host}:{origin}; keepalive 32; }}
    {settings}
    server {{
        listen {host}:{port};
        location / {{
            proxy_pass http://origin;
            proxy_http_version 1.1;
            proxy_set_header Connection "";
            proxy_cache z;
            add_header X-Cache $upstream_cache_status;
        }}
    }}
}}
"""


@contextmanager
def origin(traffic: Traffic) -> Iterator[int]:
    """Serves `/o/ID` with the headers of a static file, on the port that it yields."""
    sizes, filler = traffic.sizes, memoryview(bytes(traffic.largest))

    class Handler(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self) -> None:
            with suppress(ConnectionError):
                while line := self.rfile.readline():
                    while self.rfile.readline().strip():
                        pass
                    size = sizes[int(line.split()[1].removeprefix(b"/o/"))]
                    head = (
                        f"HTTP/1.1 200 OK\r\nServer: origin\r\nDate: {formatdate(usegmt=True)}\r\n"
                        f"Content-Type: application/octet-stream\r\nContent-Length: {size}\r\n"
                        "Accept-Ranges: bytes\r\nX-Content-Type-Options: nosniff\r\n\r\n"
                    )
                    self.wfile.write(head.encode() + filler[:size])

    class Server(socketserver.ThreadingTCPServer):
        daemon_threads = True
        request_queue_size = 128

    with Server((LOOPBACK, 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def fetch_all(traffic: Traffic, port: int) -> list[bytes]:
    """The head of every response."""
    heads = []

    @contextmanager
    def client() -> Iterator[Send]:
        connection = connect(port)
        replies = connection.makefile("rb")

        def send(ids: Sequence[int]) -> None:
            nonlocal connection, replies
            for number in ids:
                connection.sendall(b"GET /o/%d HTTP/1.1\r\nHost: example.test\r\n\r\n" % number)
                head = b"".join(itertools.takewhile(lambda line: line != b"\r\n", replies))
                heads.append(head)
                size = traffic.sizes[number]
                # Varnish gives a 503, or cuts the body, when it cannot make room.
                if not head.startswith(b"HTTP/1.1 200") or len(replies.read(size)) < size:
                    replies.close()
                    connection.close()
                    connection = connect(port)
                    replies = connection.makefile("rb")

        try:
            yield send
        finally:
            replies.close()
            connection.close()

    traffic.drive(client)
    return heads


def nginx(settings: str, traffic: Traffic, folder: Path) -> Measured:
    config, port = folder / "nginx.conf", free_port()
    with origin(traffic) as source:
        values = {"user": getpass.getuser(), "host": LOOPBACK, "origin": source, "port": port}
        config.write_text(NGINX_CONF.format(settings=settings, **values))
        with running(["nginx", "-p", folder, "-c", config, "-e", "error.log"], folder, port):
            heads = fetch_all(traffic, port)
    hits = sum(b"X-Cache: HIT" in head for head in heads)
    return Measured(config, folder / "access.log", len(heads), hits)


def varnish(settings: str, traffic: Traffic, folder: Path) -> Measured:
    config, log, port = folder / "varnish.txt", folder / "access.log", free_port()
    config.write_text(f"varnishd {settings}\n")
    name = ["-n", str(folder / "work")]

    def count(counter: str) -> int:
        line = ["varnishstat", *name, "-t", str(PATIENCE), "-1", "-f", f"MAIN.{counter}"]
        return int(subprocess.check_output(line).split()[1])

    with origin(traffic) as source:
        places = ["-a", f"{LOOPBACK}:{port}", "-b", f"{LOOPBACK}:{source}", "-T", "none"]
        command = ["varnishd", "-j", "none", "-F", *name, *places, *settings.split()]
        with running(command, folder, port):
            count("cache_hit")
            with running(["varnishncsa", *name, "-w", log], folder):
                time.sleep(1)
                requests = len(fetch_all(traffic, port))
                time.sleep(1)
            # A worker thread adds its counts to the totals when it falls idle.
            deadline = time.monotonic() + PATIENCE
            while count("client_req") < requests and time.monotonic() < deadline:
                time.sleep(0.5)
            return Measured(config, log, requests, count("cache_hit"))
