"""Starting the real command, and finding the processes that it starts."""

import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support import COMMAND
from vertisync.bus.recording import Recording
from vertisync.core.errors import InputError

SHORT = ("--set", "time.duration_min=30")


@contextmanager
def started(*arguments, command=COMMAND, **options):
    def heed():
        # A test runner in the background hands these down as ignored.
        for each in (signal.SIGINT, signal.SIGHUP):
            signal.signal(each, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "preexec_fn": heed}
    with subprocess.Popen([*command, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def finished(process):
    """Its exit code and standard error, which must show no traceback."""
    _, stderr = process.communicate(timeout=200)
    assert "Traceback" not in stderr, stderr
    return process.returncode, stderr


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def wait_for_step(folder, step):
    def reached():
        with suppress(InputError):
            return any(getattr(message, "step", -1) >= step for message in Recording(folder))

    eventually(reached)


def children(process):
    return {child.cmdline()[-2]: child for child in psutil.Process(process.pid).children()}


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def tables(folder):
    return [(folder / name).read_bytes() for name in ("flights.csv", "requests.csv")]
