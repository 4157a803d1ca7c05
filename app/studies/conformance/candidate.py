"""The program under test, when `conformance` is given its command."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress

from vertisync.bus.handshake import Role
from vertisync.core.errors import InputError
from vertisync.runtime.launcher import STANDARD_ERROR, fate_of, kill


class Candidate:
    def __init__(self, role: Role, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._role = role
        self._command = command
        self._environment = {**os.environ, **environment}
        self._restart_wanted = False
        self._process = self._start()

    def owns(self, role: Role) -> bool:
        return role == self._role

    def fate(self, role: Role) -> str | None:
        return fate_of(self._process)

    def interrupt(self) -> None:
        """Kill it, for the hub to restart. Any other loss is the candidate's own fault, and ends the run."""
        self._restart_wanted = True
        self.stop()

    def restart(self, role: Role) -> bool:
        wanted, self._restart_wanted = self._restart_wanted, False
        if wanted:
            self._process = self._start()
        return wanted

    def exit_code(self, within_s: float) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(within_s)
        return None

    def stop(self) -> None:
        kill(self._process)

    def _start(self) -> "subprocess.Popen[bytes]":
        try:
            return subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=STANDARD_ERROR,
                env=self._environment,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"cannot start {self._command[0]}: {error.strerror}") from None
