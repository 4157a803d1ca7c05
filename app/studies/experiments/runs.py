"""Which policies an experiment runs, how often and where."""

from collections.abc import Sequence
from dataclasses import dataclass

from vertisync.core.errors import InputError
from vertisync.policy_trial import try_policy
from vertisync.runtime.workers.pool import Workers
from vertisync.scenarios.loading import load_scenario

MAX_SEEDS = 1_000


@dataclass(frozen=True)
class Runs:
    policies: Sequence[str]
    seeds: int
    pool: Workers

    def __post_init__(self) -> None:
        if not 1 <= self.seeds <= MAX_SEEDS:
            raise InputError(f"--seeds is {self.seeds}; expected 1 to {MAX_SEEDS:,}")
        system = load_scenario("la-morning").system
        for policy in self.policies:
            try_policy(policy, system)
