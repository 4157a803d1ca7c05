"""What each rule outside the rolling policy's program is worth, on cities that call on it."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from itertools import repeat
from statistics import geometric_mean
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.measure import print_table
from benchmarks.suite import CASES, scores
from vertisync.planner.policies import DEFAULT_POLICY


class Rule(NamedTuple):
    """`off` says what takes the place of which names in the policy to switch it off."""

    cases: Sequence[str]
    off: Mapping[str, object]
    overrides: Mapping[str, object] = {}


RULES = {
    "Between cycles": Rule(
        ("suite/hub12-plain-21", "suite/hub6-closure-55", "suite/hub6-power-22"),
        {"cycles.Cycles.by_prices": lambda *_: ()},
    ),
    "Deadlines": Rule(
        ("hard/pad-rush", "hard/patience-pads", "suite/hub10-minload-8", "suite/tide10-closure-35"),
        {"deadlines.Deadlines.book_overdue": lambda _: None},
    ),
    "Full loads at slow pads": Rule(("hard/pad-rush",), {"deadlines.SLOW_PADS": math.inf}),
    "Convoys": Rule(("la/single-route",), {"deadlines._on_long_lanes": lambda _: set()}, {"demand.scale": 3.5}),
    "Booking ahead": Rule(
        (
            *("hard/pad-rush", "hard/patience-pads", "hard/trunk-delays", "la/one-pad"),
            *("suite/hub8-delays-4", "suite/hub10-minload-8", "suite/tide12-delays-24", "suite/tide15-plain-81"),
        ),
        {"program.horizon.REACH_LEGS": 0, "program.horizon.REACH_VISITS": 0}
        | {"cycles.FULL_REACH_LEGS": 0, "cycles.DEAR_PAD_REACH_LEGS": 0},
    ),
    "A beat for the pads": Rule(
        ("ground/pad-limit", "ground/stand-limit"),
        {"pad_rhythm.PadRhythm.update": lambda _: None},
        {"demand.scale": 1.3},
    ),
    "Recharging": Rule(("hard/hub-only-chargers",), {"policy.send_to_recharge": lambda _: None}),
    "Stand-by": Rule(
        ("hard/trunk-delays", "suite/hub8-delays-4", "suite/tide12-delays-24"),
        {"vehicle_choice.Standbys.added_to": lambda _, decision: decision},
    ),
}


def worth(name: str, case: str) -> list[float]:
    """The mean wait, its 95th percentile and the flying without a rule, as ratios to those with it."""
    rule, path = RULES[name], CASES / f"{case}.toml"
    kept = scores(path, DEFAULT_POLICY, rule.overrides)
    with ExitStack() as patches:
        for target, stand_in in rule.off.items():
            patches.enter_context(patch(f"vertisync.planner.rolling.{target}", stand_in))
        without = scores(path, DEFAULT_POLICY, rule.overrides)
    return [without[figure] / kept[figure] for figure in range(3)]


def main() -> None:
    with ProcessPoolExecutor() as pool:
        by_rule = {name: pool.map(worth, repeat(name), rule.cases) for name, rule in RULES.items()}
        rows = [
            [name, len(RULES[name].cases), *(f"{geometric_mean(each):.2f}" for each in zip(*ratios, strict=True))]
            for name, ratios in by_rule.items()
        ]
    print_table(["Without", "Cities", "Mean wait", "95th percentile", "Flight minutes"], rows)


if __name__ == "__main__":
    main()
