"""Costs, against sums worked out on paper."""

import pytest

from tests.policies import Scripted
from tests.support import shuttle, simulate, waiting
from vertisync import InputError
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.core.operations import Slot

PRICES = {
    "currency": "EUR",
    "vehicle_per_day": 500,
    "flight_hour": 90,
    "landing": 12,
    "kwh": 0.25,
    "peak_kw_per_day": 0.5,
    "pad_per_day": 100,
    "stand_per_day": 30,
    "charger_per_day": 40,
    "fare": 75,
}
BATTERY = {"capacity_kwh": 200, "reserve_kwh": 20, "charge_kw": 120, "taper_from": 1}
MONEY_KEYS = {"cost", "cost_per_passenger", "revenue", "currency", "cost_breakdown", "cost_days", "cost_notes"}


def summary_of(overrides=None, costs=PRICES):
    """Both vehicles fly to B, with three passengers in all, and charge there together. One comes back empty."""
    scenario = shuttle(
        overrides,
        vertiports=[{"id": "A", "pads": 2, "stands": 5, "chargers": 3}, {"id": "B", "pads": 2}],
        fleet={"seats": 2, "start": {"A": 2}, "battery": BATTERY},
        demand=waiting(3),
        **({} if costs is None else {"costs": costs}),
    )
    policy = Scripted(Slot(1, "A", "B", 1, 2), Slot(2, "A", "B", 2, 1), Slot(1, "B", "A", 20, 0))
    return summarise(History.from_messages(simulate(scenario, policy)))


def test_each_item_is_its_quantity_times_its_price():
    summary = summary_of()
    by_hand = {
        "vehicles": 2 * 500,
        "flying": 3 * 2 / 60 * 90,
        "landings": 3 * 12,
        "energy": 3 * 50 * 0.25,
        # Two chargers at once at B, and later one at A.
        "peak_power": (240 + 120) * 0.5,
        "pads": 4 * 100,
        # A's own; and B, which has no limits, needed two of each.
        "stands": (5 + 2) * 30,
        "chargers": (3 + 2) * 40,
    }
    assert {item: line["amount"] for item, line in summary["cost_breakdown"].items()} == pytest.approx(by_hand)
    assert summary["cost"] == pytest.approx(2072.5)
    assert summary["cost_per_passenger"] == pytest.approx(2072.5 / 3)
    assert (summary["revenue"], summary["load_factor"], summary["currency"]) == (225, 0.5, "EUR")
    assert len(summary["cost_notes"]) == 3


@pytest.mark.parametrize(("minutes", "days"), [(1440, 1), (1441, 2)])
def test_each_day_begun_is_paid_whole(minutes, days):
    summary = summary_of({"time.duration_min": minutes}, {"vehicle_per_day": 500, "landing": 1})
    assert (summary["cost"], summary["cost_days"]) == (2 * 500 * days + 3, days)
    assert len(summary["cost_notes"]) == days - 1


def test_power_that_was_not_measured_is_null_and_said_to_be_left_out():
    summary = summary_of({"fleet.battery.recharge_min": 5}, {"peak_kw_per_day": 1, "landing": 1})
    assert summary["cost_breakdown"]["peak_power"] == {"quantity": None, "price": 1, "amount": None}
    assert summary["cost"] == 3
    assert "peak power is left out" in summary["cost_notes"][-1]


def test_money_is_shown_only_with_a_table_of_costs():
    assert not MONEY_KEYS & summary_of(costs=None).keys()
    assert summary_of(costs={})["cost"] == 0


def test_nobody_served_has_no_cost_a_passenger():
    summary = summarise(History.from_messages(simulate(shuttle(costs=PRICES), "fcfs")))
    assert (summary["cost_per_passenger"], summary["revenue"]) == (None, 0)


@pytest.mark.parametrize("price", [-1, "cheap", float("nan"), float("inf")])
def test_a_price_that_is_no_amount_is_refused(price):
    with pytest.raises(InputError, match=r"costs\.kwh is .*; expected a number from 0 to"):
        shuttle(costs={"kwh": price})
