import os
import random
import re
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))


@pytest.fixture(scope="session")
def cli():
    """Runs the command line, and gives its standard output."""

    def run(*arguments, stdin=b""):
        command = [TARGET / "debug" / "bwz", *map(str, arguments)]
        return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True, timeout=120).stdout

    return run


@pytest.fixture(scope="session")
def log():
    """About 1 MB of numbered lines."""
    numbers = random.Random(1)
    return "".join(f"{n},café,{numbers.getrandbits(96):x}\n" for n in range(28_000)).encode()


class RangeHandler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200)
        if self.server.states_length:
            self.send_header("Content-Length", str(len(self.server.data)))
            self.send_header("Accept-Ranges", "bytes")
        if self.server.has_etag:
            self.send_header("ETag", f'"{hash(self.server.data)}"')
        self.end_headers()

    def do_GET(self):
        if self.server.token and self.headers.get("Authorization") != self.server.token:
            self.send_error(401)
            return
        size = len(self.server.data)
        wanted = self.server.heeds_ranges and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        start, end = (int(wanted[1]), min(int(wanted[2]) + 1, size)) if wanted else (0, size)
        self.server.fetched.append((start, end))
        self.send_response(206 if wanted else 200)
        if self.server.states_length:
            self.send_header("Content-Range", f"bytes {start}-{end - 1}/{size}")
            self.send_header("Content-Length", str(end - start))
        self.end_headers()
        body, self.server.data = self.server.data[start:end], self.server.next_data or self.server.data
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    """Serves `data` at `url` on loopback, and lists the ranges `fetched`. After a fetch it has any `next_data`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), RangeHandler) as server:
        server.url, server.fetched = f"http://127.0.0.1:{server.server_port}/app.log.bwz", []
        server.states_length, server.has_etag, server.next_data = True, False, None
        server.heeds_ranges, server.token = True, None
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def frames():
    """Gives where each block of an archive is."""

    def find(archive):
        from bwz import _native

        reader = _native.Reader(lambda offset, size: archive[offset : offset + size], len(archive), _native.Options())
        return [(offset, offset + size) for offset, size, *_ in reader.blocks()]

    return find
