"""Policies that go wrong in a sweep. Each is steered by a key under [policy]."""

import os
import time
from pathlib import Path

from vertisync.core.policy import Decision
from vertisync.planner.fcfs import FcfsPolicy


class Idle:
    def __init__(self, system):
        pass

    def decide(self, snapshot):
        return Decision()


class Faulty(FcfsPolicy):
    """`policy.fault` is "raise", "die" or anything else for none."""

    def __init__(self, system):
        super().__init__(system)
        self.fault = system.policy_options["fault"]

    def decide(self, snapshot):
        if self.fault == "raise":
            raise ValueError("=no luck")
        if self.fault == "die":
            os._exit(9)
        return super().decide(snapshot)


class Gated(FcfsPolicy):
    """Each run notes its process in the folder `policy.gate`. While that holds "closed", the third and later wait."""

    def decide(self, snapshot):
        if snapshot.step == 0:
            gate = Path(snapshot.system.policy_options["gate"])
            with (gate / "started").open("a") as file:
                file.write(f"{os.getpid()}\n")
            if len(started_runs(gate)) > 2:
                while (gate / "closed").exists():
                    time.sleep(0.05)
        return super().decide(snapshot)


def started_runs(gate):
    return [int(pid) for pid in (gate / "started").read_text().split()] if (gate / "started").exists() else []
