"""What each process that `run` starts does: `python -m vertisync.runtime.child ROLE LAUNCHER_PID`."""

import gc
import os
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue

import msgspec

from vertisync.core.errors import VertiSyncError
from vertisync.runtime.lazy_mesa import defer_the_rest_of_mesa
from vertisync.runtime.lifetime import end_with_parent


class Assignment(msgspec.Struct, frozen=True):
    """`environment` says where the hub is, and holds the token. `scenario` is for the world alone."""

    environment: dict[str, bytes]
    policy: str
    import_path: list[bytes]
    log_format: str
    log_level: str
    scenario: bytes = b""


def main(role: str, launcher_pid: int) -> None:
    end_with_parent(launcher_pid)
    jobs: SimpleQueue[Assignment] = SimpleQueue()
    threading.Thread(target=_hold_lifeline, args=(jobs,), daemon=True).start()

    def take_job() -> Assignment:
        from vertisync.runtime.logs import configure_logs

        job = jobs.get()
        os.environ.update({name: os.fsdecode(value) for name, value in job.environment.items()})
        if role != "world":
            configure_logs(role, job.log_format, job.log_level)
        gc.freeze()
        gc.enable()
        return job

    # Imports make many objects and no garbage.
    gc.disable()
    try:
        {"world": _be_world, "planner": _be_planner, "flight": _be_bluesky}[role](take_job)
    except VertiSyncError as error:
        # The hub has been told why, or has gone.
        sys.exit(error.exit_code)


def _be_world(take_job: Callable[[], Assignment]) -> None:
    defer_the_rest_of_mesa()
    from vertisync.agents.service import serve_world
    from vertisync.bus.client import connect
    from vertisync.scenarios.scenario import Scenario

    scenario = msgspec.msgpack.decode(take_job().scenario, type=Scenario)
    with connect("world") as connection:
        serve_world(connection, scenario)
    # Taking Mesa's libraries apart takes a while, and there is nothing to save.
    os._exit(0)


def _be_planner(take_job: Callable[[], Assignment]) -> None:
    from vertisync.bus.client import connect
    from vertisync.planner.policies import BUILT_IN, find_policy, make_policy
    from vertisync.planner.service import serve_policy

    job = take_job()
    sys.path += [folder for folder in map(os.fsdecode, job.import_path) if folder not in sys.path]
    if job.policy in BUILT_IN:
        # Load its solver now, while the world is still starting.
        find_policy(job.policy)
    with connect("planner", name=job.policy) as connection:
        serve_policy(connection, lambda system: make_policy(job.policy, system))


def _be_bluesky(take_job: Callable[[], Assignment]) -> None:
    import runpy

    take_job()
    del sys.argv[1:]
    runpy.run_module("vertisync.agents.bluesky", run_name="__main__")


def _hold_lifeline(jobs: "SimpleQueue[Assignment]") -> None:
    """Standard input brings the job, and closes only when the launcher has gone."""
    with os.fdopen(os.dup(0), "rb") as lifeline:
        size = int.from_bytes(lifeline.read(8))
        if size and len(job := lifeline.read(size)) == size:
            jobs.put(msgspec.msgpack.decode(job, type=Assignment))
            lifeline.read()
    os._exit(1)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
