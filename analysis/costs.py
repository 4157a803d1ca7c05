"""What a run cost and earned, at the prices of its scenario's `[costs]`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.core.system import Clock, System
from vertisync.core.words import counted
from vertisync.scenarios.schema import CostsTable

DAY_MIN = 24 * 60


class Item(NamedTuple):
    """Something that is paid for: its name for people, the key of its price, and the unit of its quantity."""

    label: str
    price_key: str
    unit: str

    @property
    def is_daily(self) -> bool:
        return self.price_key.endswith("_per_day")


ITEMS = {
    "vehicles": Item("Vehicles", "vehicle_per_day", "vehicles"),
    "flying": Item("Flying", "flight_hour", "hours"),
    "landings": Item("Landings", "landing", "landings"),
    "energy": Item("Energy", "kwh", "kWh"),
    "peak_power": Item("Peak power", "peak_kw_per_day", "kW"),
    "pads": Item("Pads", "pad_per_day", "pads"),
    "stands": Item("Stands", "stand_per_day", "stands"),
    "chargers": Item("Chargers", "charger_per_day", "chargers"),
}


def days_paid(clock: Clock) -> int:
    """The days for which daily prices are paid.

    Each day that the scenario begins counts whole: a vehicle that works a morning is still owned all day.
    """
    return max(1, math.ceil(round(clock.minutes(clock.duration_steps) / DAY_MIN, 9)))


def amount(prices: CostsTable, days: int, item: str, quantity: float) -> float:
    """What a quantity of one of the `ITEMS` costs."""
    price: float = getattr(prices, ITEMS[item].price_key)
    return quantity * price * (days if ITEMS[item].is_daily else 1)


def money_figures(history: History, figures: Mapping[str, Any]) -> dict[str, Any]:
    """What a summary with these `figures` gains from `[costs]`; nothing without it."""
    if (prices := history.prices) is None:
        return {}
    days, served = days_paid(history.system.clock), figures["served"]
    quantities = _quantities(history, figures)
    breakdown = {
        item: {
            "quantity": None if quantity is None else round(quantity, 6),
            "price": getattr(prices, ITEMS[item].price_key),
            "amount": None if quantity is None else round(amount(prices, days, item, quantity), 6),
        }
        for item, quantity in quantities.items()
    }
    cost = math.fsum(line["amount"] or 0 for line in breakdown.values())
    return {
        "currency": prices.currency,
        "cost": round(cost, 6),
        "cost_per_passenger": round(cost / served, 6) if served else None,
        "revenue": round(prices.fare * served, 6),
        "cost_days": days,
        "cost_breakdown": breakdown,
        "cost_notes": list(_assumptions(history.system, prices, quantities)),
    }


def money(value: float | None, currency: str = "") -> str:
    """An amount as text, with cents only where they matter."""
    return "-" if value is None else f"{value:,.{0 if abs(value) >= 1000 else 2}f} {currency}".strip()


def _quantities(history: History, figures: Mapping[str, Any]) -> dict[str, float | None]:
    ground, ports = GroundUse.from_history(history), history.system.network.vertiports
    powers_kw = [ground.power_kw(port.id) for port in ports]
    return {
        "vehicles": figures["vehicles"],
        "flying": figures["flight_min"] / 60,
        "landings": figures["flights"],
        "energy": figures["energy_kwh"],
        # Each vertiport has a meter of its own.
        "peak_power": None if None in powers_kw else math.fsum(max(each or [0]) for each in powers_kw),
        "pads": sum(port.pads for port in ports),
        "stands": sum(port.stands or max(ground.parked(port.id), default=0) for port in ports),
        "chargers": sum(
            max(ground.charging(port.id), default=0) if port.chargers is None else port.chargers for port in ports
        ),
    }


def _assumptions(system: System, prices: CostsTable, quantities: Mapping[str, float | None]) -> Iterator[str]:
    clock, ports = system.clock, system.network.vertiports
    hours, days = clock.minutes(clock.duration_steps) / 60, days_paid(clock)
    if hours != 24 * days and any(getattr(prices, item.price_key) for item in ITEMS.values() if item.is_daily):
        yield f"the scenario's {hours:.3g} h pay the daily prices of {counted(days, 'whole day')}"
    for item, price in (("stands", prices.stand_per_day), ("chargers", prices.charger_per_day)):
        if price and any(getattr(port, item) is None for port in ports):
            yield f"where {item} are unlimited, the most that were in use at once are paid for"
    if prices.peak_kw_per_day and quantities["peak_power"] is None:
        yield "peak power is left out of the cost: it is measured only where every battery has a charge_kw"
