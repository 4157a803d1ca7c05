"""One role as a command of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import structlog

from vertisync.bus.client import Connection, connect
from vertisync.bus.session import Role
from vertisync.core.errors import RunError

log = structlog.get_logger()


@contextmanager
def joined(role: Role, hub: str, name: str, keys: Path | None, wait_s: float) -> Iterator[Connection]:
    """A connection that says what it waits for, and fails if the run did."""
    log.info("waiting for the hub", hub=hub)
    with connect(role, hub, name=name, keys=keys, wait_s=wait_s) as connection:
        log.info("joined the run")
        yield connection
        if connection.end and connection.end.status != "done":
            raise RunError(f"the run did not finish: {connection.end.reason}")
    log.info("the run is done")
