"""The live map: an ordinary observer on the bus, which shows what it hears on loopback."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from vertisync.analysis.report.live import LiveView, frame_json, live_page
from vertisync.bus.client import Connection, connect
from vertisync.bus.messages import End, Setup, State
from vertisync.core.errors import RunError
from vertisync.runtime.live_server import LiveServer, serving

FRAME_S = 0.05
# An open page has this long to ask once more, and learn how the run ended.
FAREWELL_S = 5.0
STOP_S = 2.0


@contextmanager
def watch(hub: str) -> Iterator[str]:
    """Show the run of a hub in the background, and yield the URL. Leave once the hub has ended the run."""

    def observe(server: LiveServer) -> None:
        try:
            with connect("observer", hub, name="live view") as connection:
                show(connection, server)
        except RunError as error:
            server.documents["/frame"] = frame_json(end=End("failed", str(error)))

    with live_server(0) as server:
        observer = threading.Thread(target=observe, args=[server], name="vertisync observer", daemon=True)
        observer.start()
        try:
            yield server.url
        finally:
            observer.join(STOP_S)


@contextmanager
def live_server(port: int) -> Iterator[LiveServer]:
    with serving(port) as server:
        server.documents.update({"/": live_page().encode(), "/frame": frame_json()})
        print(f"Watch at {server.url}", file=sys.stderr, flush=True)
        try:
            yield server
        finally:
            server.await_reader("/frame", FAREWELL_S)


def show(connection: Connection, server: LiveServer) -> None:
    """Keep the server's documents up to date until the run ends."""
    view, due = None, 0.0
    while connection.end is None:
        message = connection.receive()
        if isinstance(message, Setup):
            view = LiveView(message)
            server.documents["/system"] = view.system_json
        elif view and isinstance(message, State):
            view.hear(message)
        if connection.end or time.monotonic() >= due:
            due = time.monotonic() + FRAME_S
            server.documents["/frame"] = frame_json(view.frame(connection.picture) if view else None, connection.end)
