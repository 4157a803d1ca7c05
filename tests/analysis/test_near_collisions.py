"""Near collisions are counted on whatever positions there are, and fail only a network that promises none."""

from itertools import combinations

import numpy as np
import pytest

from tests.analysis.report.folders import record_run
from tests.analysis.upsets import triangle
from tests.app.command_line import in_this_process
from tests.imperfect import Fate, Imperfect
from tests.policies import Scripted
from tests.support import shuttle
from vertisync.analysis.close_passes import Moves, close_passes
from vertisync.analysis.verify import verify_folder
from vertisync.core.operations import Slot

KEYS = "near_collisions", "closest_approach_m", "near_collisions_from"
# From A's two pads in one step, and along the same line for a while.
TOGETHER = Slot(1, "A", "C", 1), Slot(2, "A", "B", 1), Slot(3, "B", "C", 4)


def figures(summary):
    return tuple(summary[key] for key in KEYS)


@pytest.mark.parametrize("seed", range(3))
def test_the_sweep_finds_what_comparing_every_pair_finds(seed):
    draw, count = np.random.default_rng(seed), 120
    starts, ends = draw.uniform(0, [600, 600, 90], (2, count, 3))
    moves = Moves(np.arange(count), draw.integers(0, 6, count), starts, ends, np.tile([0.1, 1.0], (count, 1)))
    places = starts[:, None] + np.linspace(0.1, 1, 3000)[:, None] * (ends - starts)[:, None]
    together = [(a, b) for a, b in combinations(range(count), 2) if moves.periods[a] == moves.periods[b]]
    apart = {(a, b): places[a] - places[b] for a, b in together}
    expected = {pair for pair, m in apart.items() if ((np.hypot(m[:, 0], m[:, 1]) < 50) & (abs(m[:, 2]) < 15)).any()}
    near, closest_m = close_passes(moves)
    assert set(near) == expected != set()
    assert closest_m == pytest.approx(min(np.linalg.norm(m, axis=1).min() for m in apart.values()), abs=0.05)


def test_without_coordinates_nothing_is_known(tmp_path):
    assert figures(record_run(tmp_path, shuttle(), Scripted(Slot(1, "A", "B", 1)))) == (None, None, None)


@pytest.mark.parametrize("source", ["planned", "positions"])
def test_two_that_leave_one_point_together_are_counted_and_not_called_well(tmp_path, source):
    scenario = triangle()
    flight = Imperfect(scenario.system, lambda *_: Fate(), samples=30) if source == "positions" else None
    count, closest_m, found_in = figures(record_run(tmp_path, scenario, Scripted(*TOGETHER), flight))
    assert (count, found_in) == (1, source)
    assert closest_m < 50
    done = in_this_process("verify", tmp_path)
    assert done.returncode == 0
    assert "near collisions" in done.stdout
    assert "every rule is kept" not in done.stdout


@pytest.mark.parametrize(("second_pad", "count"), [([47.0, 7.998], 0), ([47.0006, 7.9998], 0), ([47.0, 8.0009], 1)])
def test_a_network_with_places_for_its_pads_fails_if_it_has_one(tmp_path, second_pad, count):
    # Vehicle 1 heads north-east from the first pad, and vehicle 2 north from the second.
    places = {"A": [[47.0, 8.0], second_pad], "B": [[47.1, 8.0]], "C": [[47.1, 8.1], [47.1, 8.101]]}
    scenario = triangle({f"vertiports.{port}.pad_positions": each for port, each in places.items()})
    assert record_run(tmp_path, scenario, Scripted(*TOGETHER))["near_collisions"] == count
    assert [fault.partition(":")[0] for fault in verify_folder(tmp_path)] == ["near collision"] * count
