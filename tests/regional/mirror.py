"""A server on loopback that stands in for every publisher, and misbehaves on request.

with serve(monkeypatch, tmp_path / "cache") as mirror:
    mirror.files["/datasets/qs.census2022.txt.gz"] = content
    mirror.faults["/datasets/qs.census2022.txt.gz"] = ["truncate", 503]
"""

import json
import re
import threading
import zlib
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import pytest

WEB_PAGE = b"<!DOCTYPE html>\n<html><body>Down for maintenance</body></html>"


def etag(body):
    return {"ETag": f'"{zlib.crc32(body)}"'}


class Mirror(ThreadingHTTPServer):
    """`files` maps a path to bytes, a dict for JSON, or a function of the query that returns bytes.

    `faults` maps a path to what its next requests meet: a status code, a pair of a status (or None) and
    headers, "html", "truncate", "truncate_silently", "stall", "silence", "hang_up", or a function to call.
    `versions` gives a body's validators. `ranges` is "honour", "ignore", or "blindly" to ignore If-Range.
    `starts` has each request's first byte, `sent` each reply's bytes, and `slept` the client's sleeps.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.faults, self.requests, self.posted = {}, {}, [], []
        self.versions, self.ranges = lambda _body: {}, "honour"
        self.starts, self.sent, self.slept = [], [], []
        self.closing = threading.Event()
        self.address = f"http://127.0.0.1:{self.server_port}"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.do_GET()

    def do_GET(self):
        server, (path, _, query) = self.server, self.path.partition("?")
        start = int(re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", "bytes=0-"))[1])
        server.requests.append(path)
        server.starts.append(start)
        faults = server.faults.get(path)
        fault = faults.pop(0) if faults else None
        if callable(fault):
            fault()
        if fault == "silence":
            server.closing.wait()
        if fault in ("silence", "hang_up"):
            return
        status, extra = fault if isinstance(fault, tuple) else (fault if isinstance(fault, int) else None, {})
        status, headers, body = status or (200 if path in server.files else 404), {}, WEB_PAGE
        if status == 200 and fault != "html":
            body = server.files[path]
            body = body(dict(parse_qsl(query))) if callable(body) else body
            status, headers, body = self._part(
                json.dumps(body).encode() if isinstance(body, dict) else body, start
            )
        if fault != "truncate_silently":
            headers["Content-Length"] = len(body)
        body = body[: len(body) // 2] if fault in ("truncate", "truncate_silently", "stall") else body
        server.sent.append(len(body))
        self.send_response_only(status)
        for name, value in ({"Date": self.date_time_string()} | headers | extra).items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body)
        if fault == "stall":
            server.closing.wait()

    def _part(self, body, start):
        headers, ranges = dict(self.server.versions(body)), self.server.ranges
        unchanged = "If-Range" not in self.headers or self.headers["If-Range"] in headers.values()
        if not start or ranges == "ignore" or not (unchanged or ranges == "blindly"):
            return 200, headers, body
        if start >= len(body):
            return 416, {"Content-Range": f"bytes */{len(body)}"}, b""
        return 206, headers | {"Content-Range": f"bytes {start}-{len(body) - 1}/{len(body)}"}, body[start:]

    def log_message(self, *_):
        pass


def only_loopback(connect):
    """Wrap a function that connects, so that any other host fails the test before it is looked up."""

    def guarded(address, *arguments, **keywords):
        if address[0] not in ("127.0.0.1", "localhost"):
            pytest.fail(f"A test tried to reach {address[0]}.")
        return connect(address, *arguments, **keywords)

    return guarded


@contextmanager
def serve(monkeypatch, cache):
    """Yield a running Mirror to which all downloads go, with an empty cache and no pause between tries."""
    with Mirror() as mirror:
        monkeypatch.setenv("AFO_MIRROR", mirror.address)
        monkeypatch.setenv("AFO_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("CDSAPI_RC", str(cache / "no_such_file"))
        monkeypatch.delenv("CDSAPI_KEY", raising=False)
        monkeypatch.setattr("regional.progress.sleep", mirror.slept.append)
        thread = threading.Thread(target=mirror.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield mirror
        finally:
            mirror.closing.set()
            mirror.shutdown()
            thread.join()
