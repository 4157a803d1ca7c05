"""The processes of a run's own participants: started early, watched, restarted and always stopped."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from vertisync.bus.handshake import Role

STANDARD_ERROR = 2
GRACE_S = 2.0


class Launcher:
    """A child imports what its role needs while it waits for its job, which comes on its standard input."""

    def __init__(self) -> None:
        self._children: dict[Role, subprocess.Popen[bytes]] = {}
        self._jobs: dict[Role, bytes] = {}

    def start(self, role: "Role") -> None:
        if role in self._children:
            return
        self._children[role] = subprocess.Popen(
            # -P keeps a file in the user's folder from taking the place of a library.
            [sys.executable, "-P", "-m", "vertisync.runtime.child", role, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=STANDARD_ERROR,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            # Ctrl-C then reaches only the launcher, which ends the run in good order.
            start_new_session=True,
        )

    def assign(self, role: "Role", job: bytes) -> None:
        self.start(role)
        self._jobs[role] = job
        pipe = self._children[role].stdin
        assert pipe
        # A child that has already died is noticed by the hub, like one that dies later.
        with suppress(OSError):
            pipe.write(len(job).to_bytes(8) + job)
            pipe.flush()

    def pids(self) -> list[int]:
        return [child.pid for child in self._children.values()]

    def owns(self, role: "Role") -> bool:
        return role in self._children

    def fate(self, role: "Role") -> str | None:
        return fate_of(self._children[role])

    def restart(self, role: "Role") -> bool:
        kill(self._children.pop(role))
        self.assign(role, self._jobs[role])
        return True

    def let_finish(self) -> None:
        """After the end of a run, give a user's policy a moment to close its files."""
        deadline = time.monotonic() + GRACE_S
        for child in self._children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(0, deadline - time.monotonic()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._children:
            kill(self._children.popitem()[1])


def fate_of(child: "subprocess.Popen[bytes]") -> str | None:
    if (code := child.poll()) is None:
        return None
    return f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"


def kill(child: "subprocess.Popen[bytes]") -> None:
    if sys.platform != "win32":
        # The whole group, so that nothing which a policy has started lives on.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
    if child.stdin:
        with suppress(OSError):
            child.stdin.close()
