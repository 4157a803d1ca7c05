"""The counts that every summary and study shows beside the waits: holds that ended badly, and losses to weather."""

from collections.abc import Iterator, Mapping
from typing import Any

HOLD_LABELS = {
    "holds_into_reserve": "Held into the reserve",
    "holds_to_empty": "Held until empty",
    "pad_waits": "Waited on a pad",
    "diversions": "Diverted",
    "holds_in_vain": "Landed off a vertiport",
    "stranded_passengers": "Passengers stranded",
}
WEATHER_LABELS = {
    "weather_hours": "Hours with weather closures",
    "weather_delayed": "Delayed by weather",
    "weather_lost": "Lost to weather",
}
MISHAP_LABELS = HOLD_LABELS | WEATHER_LABELS
# No design meets its target with any of these. They follow a count.
DISQUALIFYING = {
    "holds_to_empty": "landed with a charge below zero",
    "holds_in_vain": "landed off a vertiport",
    "stranded_passengers": "took off and never arrived",
}


def mishap_words(figures: Mapping[str, Any], labels: Mapping[str, str] = MISHAP_LABELS) -> str:
    """Those of some figures, or of their means, that are not 0. It is empty if there are none."""
    return ", ".join(
        f"{label.lower()}: {count_text(figures[key])}" for key, label in labels.items() if figures.get(key)
    )


def count_text(count: float) -> str:
    """A count, or a mean of counts in which one in many runs does not show as 0."""
    return f"{count:.2g}" if count < 1 else f"{round(count, 1):,g}"


def near_collision_words(summary: Mapping[str, Any]) -> str:
    """The near collisions and the closest approach, with what they rest on; empty if they are not known."""
    if (count := summary.get("near_collisions")) is None:
        return ""
    closest_m = summary["closest_approach_m"]
    closest = "" if closest_m is None else f"; closest approach {closest_m:,.{1 if closest_m < 100 else 0}f} m"
    is_planned = summary["near_collisions_from"] == "planned"
    return f"{count:,} {'on the planned tracks' if is_planned else 'as flown'}{closest}"


def closed_words(summary: Mapping[str, Any]) -> Iterator[str]:
    """What the weather closed, and for how long: the longest first."""
    for each in sorted(summary["weather_closed"], key=lambda each: -each["hours"]):
        place = f"vertiport {each['vertiport']}" if "vertiport" in each else f"route {each['from']} to {each['to']}"
        yield f"{place} {count_text(each['hours'])} h"
