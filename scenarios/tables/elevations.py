"""The elevations in a table of vertiports, in metres above the sea."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

from vertisync.core.course import FOOT_M
from vertisync.core.pad_places import apart_m
from vertisync.core.quantities import Elevation
from vertisync.core.words import counted
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.header import is_nothing
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.table import Fault, Table, clean

_RANGE_M = get_args(Elevation)[1]
_FEET, _METRES = "ft|feet|foot|fuss|'", "m|metres?|meters?"
_IN_FEET = re.compile(rf"({_FEET})(a?msl|asl)?\b")
_CELL = re.compile(rf"(?P<number>.*?) ?(?:(?P<feet>{_FEET})|(?P<metres>{_METRES}))?\.? ?(?:a?msl|asl)?")


def read_elevations_m(table: Table) -> Sequence[float | Fault | None]:
    """Each row's, or None. A column that is no height above the sea is left out, since a table needs none."""
    if "elevation" in table.columns:
        words = _words(table.caption("elevation"))
        found = _elevations_m(table, words)
        if re.search(r"\b(agl|above ground|above the ground|über grund)\b", words):
            table.drop("elevation", "it is above the ground; expected a height above the sea")
        # Map programs write an altitude of 0 for every point that lies on the ground.
        elif not any(found) and "elevation" not in table.named:
            table.drop("elevation", "it holds no number but 0")
        else:
            table.notes += _unit_notes(table, words)
            return found
    return [None] * len(table)


def fill_elevations(table: Table, entries: Sequence[dict[str, Any]]) -> None:
    """Give each vertiport that has no elevation that of the nearest one that has, since all need one or none."""
    known = [entry for entry in entries if "elevation_m" in entry]
    if not known or not (blank := [entry for entry in entries if "elevation_m" not in entry]):
        return
    for entry in blank:
        away_m = [apart_m((entry["lat"], entry["lon"]), (other["lat"], other["lon"])) for other in known]
        entry["elevation_m"] = known[away_m.index(min(away_m))]["elevation_m"]
    table.notes.append(
        f"the nearest vertiport's elevation is used for {counted(len(blank), 'vertiport')} without one, such as "
        f"{blank[0]['elevation_m']:g} m for {quoted(blank[0]['id'])}"
    )


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def _elevations_m(table: Table, heading_words: str) -> list[float | Fault | None]:
    """In metres, unless the cell or else the heading names feet."""
    cells, in_feet = table.columns["elevation"], _IN_FEET.search(heading_words)
    parts = [_CELL.fullmatch(clean(cell).casefold()[:100]) for cell in cells]
    bare = [part["number"] if part else "" for part in parts]
    if in_feet:
        # A site is seldom at 1.650 ft, so this mark is between thousands.
        bare = [re.sub(r"^([1-9])[.,](\d{3})$", r"\1\2", text) for text in bare]
    numbers = read_numbers(replace(table, columns={"elevation": bare}), ["elevation"])
    found: list[float | Fault | None] = []
    for cell, part, text in zip(cells, parts, bare, strict=True):
        is_feet = part and (part["feet"] or (in_feet and not part["metres"]))
        metres = numbers.get(text, math.nan) * (FOOT_M if is_feet else 1)
        if is_nothing(clean(cell)):
            found.append(None)
        elif _RANGE_M.ge <= metres <= _RANGE_M.le:
            found.append(round(metres, 1))
        else:
            expected = f"{_RANGE_M.ge} to {_RANGE_M.le:,} m above the sea, or a blank"
            found.append(Fault("unusable elevation", f"found {quoted(cell)}; expected {expected}"))
    return found


def _unit_notes(table: Table, heading_words: str) -> list[str]:
    heading = quoted(table.caption("elevation"))
    if _IN_FEET.search(heading_words):
        return [f"{heading} is read in feet above the sea"]
    has_bare_number = any(clean(cell)[-1:].isdigit() for cell in table.columns["elevation"])
    is_assumed = has_bare_number and not re.search(rf"\b({_METRES})\b", heading_words)
    return [f"{heading} is read in metres above the sea; for feet, head it 'elevation_ft'"] * is_assumed
