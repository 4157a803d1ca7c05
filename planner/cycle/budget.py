"""How much work a solve may do."""

import math
import time
from dataclasses import dataclass, field


class OutOfTimeError(Exception):
    """The clock has run out. The solver catches this and answers with the best it has."""


@dataclass
class Budget:
    """Every limit but `seconds` counts work, and so gives the same answer on every machine.

    `rounds` is for each phase of the construction. The MILP is tried for flight time while it has at most
    `takeoffs` takeoff variables, and for waiting while it has at most `waiting_takeoffs`. Each search may branch
    into `nodes` or `waiting_nodes`: 0 leaves it at the LP and its dive, and -1 is no limit. `gap` is the share of
    a schedule's flight time by which it may exceed the bound.
    """

    rounds: int = 0
    takeoffs: int = 0
    nodes: int = 0
    waiting_takeoffs: int = 0
    waiting_nodes: int = 0
    seconds: float = math.inf
    gap: float = 0.0
    _started: float = field(default_factory=time.monotonic, init=False)

    def seconds_left(self) -> float:
        return max(0.0, self._started + self.seconds - time.monotonic())

    def check_clock(self) -> None:
        if not self.seconds_left():
            raise OutOfTimeError
