"""The limits of weather within which a vertiport is open."""

from collections.abc import Mapping

from vertisync.core.errors import InputError
from vertisync.core.quantities import Amount
from vertisync.scenarios.parsing import parse_as
from vertisync.scenarios.schema import WeatherTable
from vertisync.scenarios.weather.rows import Conditions

# Each limit's key, and the quantity that it bounds.
LIMITED = {
    "max_wind_mps": "wind_mps",
    "max_gust_mps": "gust_mps",
    "min_visibility_m": "visibility_m",
    "min_ceiling_m": "ceiling_m",
}


def to_limits(table: WeatherTable) -> dict[str, float]:
    """The limits that are not turned off, by key."""
    limits = {}
    for key in LIMITED:
        if (value := getattr(table, key)) is not False and str(value).lower() != "off":
            try:
                limits[key] = parse_as(value, Amount, f"weather.{key}")
            except InputError as error:
                raise InputError(f'{error}, or "off"') from None
    return limits


def is_past(limits: Mapping[str, float], conditions: Conditions) -> bool:
    """Whether any quantity is beyond its limit. One that is just at it is not."""
    return any(
        value > limit if key.startswith("max") else value < limit
        for key, limit in limits.items()
        if (value := conditions.get(LIMITED[key])) is not None
    )
