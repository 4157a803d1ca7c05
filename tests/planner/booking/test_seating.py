"""`Seating` under a backlog: it looks only at the end of one, and still seats everybody as a vertiport would."""

import pytest

from tests.planner.runs import history_of, takeoffs
from tests.support import shuttle, waiting
from vertisync import Simulation
from vertisync.planner.booking import boarding, seating
from vertisync.planner.booking.reservation_table import ReservationTable


def overload(minutes, overrides=(), **demand):
    rates = [{"pairs": [["A", "B"]], "per_hour": [["06:00", 300]]}]
    rules = {"time.duration_min": minutes, "fleet.seats": 4, "rules.keep_parties": True}
    return shuttle(rules | dict(overrides), demand={"rates": rates, **demand})


@pytest.mark.parametrize("rules", [{}, {"rules.patience_min": 20}], ids=["patient", "impatient"])
@pytest.mark.parametrize("seated", [1, 7, 9])
def test_the_uncovered_can_be_counted_and_cut_short(rules, seated):
    simulation = Simulation(shuttle({"fleet.seats": 9, **rules}, demand=waiting(9)), "fcfs", collect=False)
    table, pair = ReservationTable(simulation.system), ("A", "B")
    table.update(snapshot := simulation.snapshot())
    table.book(1, simulation.system.network.route[pair], 1, seated)
    rest = list(snapshot.waiting[pair])[seated:]
    assert (table.seating.uncovered_count(pair), table.seating.uncovered_count(("B", "A"))) == (9 - seated, 0)
    assert [table.seating.uncovered(pair, most) for most in (0, 1, 20, None)] == [[], rest[:1], rest, rest]


@pytest.mark.parametrize("min_load", [1, 3])
def test_passing_over_the_closed_slots_changes_no_load(monkeypatch, min_load):
    parties = [{"from": "A", "to": "B", "count": count} for count in (3, 2, 4, 1, 3, 3, 2)]
    rules = {"rules.min_load": min_load, "rules.notice_min": 3}
    scenario = overload(20, rules, waiting=parties, booked_share=0.5, lead_min=10)
    flown = takeoffs(history_of(scenario, "fcfs"))
    monkeypatch.setattr(seating.Seating, "_close_slots", lambda *_: None)
    assert takeoffs(history_of(scenario, "fcfs")) == flown


def test_an_overload_five_times_as_long_loads_about_five_times_as_many_slots(monkeypatch):
    counts = []

    def counted_loads(system, queue, slots, total=None):
        counts[-1] += len(slots)
        return boarding.loads(system, queue, slots, total)

    monkeypatch.setattr(seating, "loads", counted_loads)
    for minutes in (20, 100):
        counts.append(0)
        history_of(overload(minutes), "fcfs")
    assert counts[1] < 7 * counts[0]
