"""A web server on loopback that hands out a few documents, which may be replaced while it runs."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from vertisync.core.errors import InputError

LOOPBACK = "127.0.0.1"
STOP_POLL_S = 0.05


class LiveServer(ThreadingTCPServer):
    """The live map's web server. `documents` maps paths to content. `/` is HTML, and all others are JSON."""

    # On Windows this would let two servers take one port.
    allow_reuse_address = sys.platform != "win32"
    daemon_threads = True

    def __init__(self, port: int) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        self.url = f"http://{LOOPBACK}:{self.server_address[1]}/"
        self.documents: dict[str, bytes] = {}
        self._handed_out: dict[str, bytes] = {}
        self._handing_out = threading.Condition()

    def note_handed_out(self, path: str, content: bytes) -> None:
        with self._handing_out:
            self._handed_out[path] = content
            self._handing_out.notify_all()

    def await_reader(self, path: str, timeout_s: float) -> None:
        """If anybody has asked for this document, give them time to fetch what it is now."""
        latest = self.documents[path]
        with self._handing_out:
            self._handing_out.wait_for(lambda: self._handed_out.get(path, latest) == latest, timeout_s)


@contextmanager
def serving(port: int) -> Iterator[LiveServer]:
    """Port 0 is any free one."""
    try:
        server = LiveServer(port)
    except OSError as error:
        raise InputError(f"cannot serve on port {port}: {error.strerror}; choose another, or 0 for any") from None
    with server:
        threading.Thread(target=server.serve_forever, args=[STOP_POLL_S], name="vertisync live", daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 10

    def handle(self) -> None:
        # A tab may be closed at any moment.
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        # A web site can point a name of its own at loopback, but the browser then sends that name as the host.
        if self.headers.get("Host", "").lower().partition(":")[0] not in (LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN, f"Expected the host {LOOPBACK} or localhost")
            return
        path = self.path.partition("?")[0]
        if (content := self.server.documents.get(path)) is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/html; charset=utf-8" if path == "/" else "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(content)
        self.server.note_handed_out(path, content)

    def log_message(self, format: str, *args: object) -> None:
        """The page asks ten times a second, which would drown the run's own log."""
