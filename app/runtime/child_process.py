"""The one way in which VertiSync starts a process: in a group of its own, watched, and never outliving its run."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any, Self

_STANDARD_ERROR = 2


class ChildProcess:
    """A program that this process has started. What it prints goes to standard error, away from the results."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str], *, piped: bool = False) -> None:
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
            stdout=subprocess.PIPE if piped else _STANDARD_ERROR,
            env=environment,
            # Ctrl-C then reaches only the parent, which ends the run in good order.
            start_new_session=True,
        )
        self.pid = self._process.pid

    @classmethod
    def for_jobs(cls, role: str) -> Self:
        """A Python process of our own. It imports what its role needs while it waits to be sent a job."""
        # -P keeps a file in the user's folder from taking the place of a library.
        command = [sys.executable, "-P", "-m", "vertisync.runtime.child", role, str(os.getpid())]
        # Workers fill every core between them, and nothing of ours gains from threads in BLAS.
        threads = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"] if role == "worker" else ["OPENBLAS_NUM_THREADS"]
        return cls(command, dict.fromkeys(threads, "1") | os.environ, piped=True)

    def send(self, job: Callable[[], object]) -> None:
        """Have it do a job, with a user's modules found where they are found here."""
        assert self._process.stdin
        # A child that has already died is noticed later, like one that dies at work.
        with suppress(OSError):
            write_item(self._process.stdin, (sys.path, pickle.dumps(job)))

    def receive(self) -> Any:
        """Wait for what the job gives. Raises `EOFError` if the process dies first."""
        assert self._process.stdout
        return read_item(self._process.stdout)

    def fate(self) -> str | None:
        """How it ended; None while it runs."""
        if (code := self._process.poll()) is None:
            return None
        return f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"

    def exit_code(self, within_s: float) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(within_s)
        return None

    def kill(self) -> None:
        if sys.platform != "win32":
            # The whole group, so that nothing which a policy has started lives on.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def write_item(pipe: IO[bytes], item: object) -> None:
    pickle.dump(item, pipe)
    pipe.flush()


def read_item(pipe: IO[bytes]) -> Any:
    """Only a parent and its own child hold these pipes. Nothing from the bus is ever unpickled."""
    try:
        return pickle.load(pipe)
    except (pickle.UnpicklingError, OSError, ValueError) as error:
        raise EOFError from error
