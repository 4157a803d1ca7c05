"""The program under test, when `conformance` is given its command."""

import os
import shutil
from collections.abc import Mapping, Sequence

from vertisync.bus.handshake import Role
from vertisync.core.errors import InputError
from vertisync.runtime.child_process import ChildProcess


class Candidate:
    """The supervisor of the program under test. It restarts the program only after interrupting it on purpose."""

    def __init__(self, role: Role, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._role = role
        self._command = command
        self._environment = {**os.environ, **environment}
        self._restart_wanted = False
        self.process = self._start()

    def owns(self, role: Role) -> bool:
        return role == self._role

    def fate(self, role: Role) -> str | None:
        return self.process.fate()

    def interrupt(self) -> None:
        """Kill it, for the hub to restart. Any other loss is the candidate's own fault, and ends the run."""
        self._restart_wanted = True
        self.stop()

    def restart(self, role: Role) -> bool:
        wanted, self._restart_wanted = self._restart_wanted, False
        if wanted:
            self.process = self._start()
        return wanted

    def stop(self) -> None:
        self.process.kill()

    def _start(self) -> ChildProcess:
        # Windows itself would find no `npm.cmd`, and would take `python` from beside the interpreter before the PATH.
        program = shutil.which(self._command[0]) or self._command[0]
        try:
            return ChildProcess([program, *self._command[1:]], self._environment)
        except OSError as error:
            raise InputError(f"cannot start {self._command[0]}: {error.strerror}") from None
