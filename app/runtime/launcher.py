"""The processes of a run's own participants: started early, watched, restarted and always stopped."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from vertisync.runtime.child_process import ChildProcess

if TYPE_CHECKING:
    from vertisync.bus.handshake import Role

GRACE_S = 2.0


class Launcher:
    """Starts, restarts and ends a run's child processes, by role."""

    def __init__(self) -> None:
        self.children: dict[Role, ChildProcess] = {}
        self._jobs: dict[Role, Callable[[], None]] = {}

    def start(self, role: "Role") -> None:
        """Start a role's process before its job is known, so that it imports its libraries while this one does."""
        if role not in self.children:
            self.children[role] = ChildProcess.for_jobs(role)

    def assign(self, role: "Role", job: Callable[[], None]) -> None:
        """Give a role's process its job, which it gets again after each restart."""
        self.start(role)
        self._jobs[role] = job
        self.children[role].send(job)

    def owns(self, role: "Role") -> bool:
        return role in self.children

    def fate(self, role: "Role") -> str | None:
        return self.children[role].fate()

    def restart(self, role: "Role") -> bool:
        self.children.pop(role).kill()
        self.assign(role, self._jobs[role])
        return True

    def let_finish(self) -> None:
        """After the end of a run, give a user's policy a moment to close its files."""
        deadline = time.monotonic() + GRACE_S
        for child in self.children.values():
            child.exit_code(max(0, deadline - time.monotonic()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self.children:
            self.children.popitem()[1].kill()
