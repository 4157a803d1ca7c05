"""How much work the solve of a cycle may do."""

import math
from dataclasses import dataclass, field

from vertisync.solver.deadline import Deadline


@dataclass
class Budget:
    """The limits of one solve. All but `seconds` count work, and so give the same answer on every machine.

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
    deadline: Deadline = field(init=False)

    def __post_init__(self) -> None:
        self.deadline = Deadline(self.seconds)
