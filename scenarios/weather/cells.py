"""The cells of a weather table as quantities in metres and seconds."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vertisync.scenarios.faults import quoted
from vertisync.scenarios.schema import MAX_WIND_MPS
from vertisync.scenarios.tables.numbers import read_numbers
from vertisync.scenarios.tables.table import Fault, Table, clean
from vertisync.scenarios.weather.headings import BASE, COVER, SKY, Archive, Unit
from vertisync.scenarios.weather.rows import QUANTITIES, Conditions

_MISSING = re.compile(r"|m|#?n/?a|nan|null|none|[-\u2013\u2014/*]+|-9999?(\.\d+)?", re.IGNORECASE)
# Words that stand for no number.
_NO_VALUE = {"from_deg": ("vrb", "var", "variable", "calm", "999"), "ceiling_m": ("unlimited", "clr", "skc", "cavok")}
# Archives mark a bound (10+, <0.25), a value that varies (2V) and one that is suspect (12s).
_MARKS = re.compile(r"^[<>] ?|(?<=\d)(\+|V?s?)$")
_FRACTION = re.compile(r"(?:(\d) )?(\d)/([1-9]\d?)")
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_WORDS = {
    "from_deg": {point: str(22.5 * at) for at, point in enumerate(_COMPASS.split())},
    "wind_mps": {"calm": "0"},
}
_MOST = {"wind_mps": MAX_WIND_MPS, "gust_mps": MAX_WIND_MPS, "from_deg": 360}
_LONGEST_M = 1_000_000
# A ceiling is the lowest layer that is broken or overcast, or the vertical visibility into an obscured sky.
_CEILING_COVERS = ("BKN", "OVC", "VV", "OVX")
_LISTED_CEILING = re.compile(rf"(?:{'|'.join(_CEILING_COVERS)}):\d+s? +(\d+(?:\.\d+)?)")


def read_conditions(table: Table, units: Mapping[str, Unit], archive: Archive | None) -> list[Conditions | None]:
    """Each row's quantities; None for an archive's row that reports nothing. Rejects those that cannot be read."""
    numbers = _numbers(table, units)
    clouds = [role for role in table.columns if role == SKY or role.startswith(COVER)]
    rows: list[Conditions | None] = []
    for row in range(len(table)):
        values = {role: value for role, column in numbers.items() if (value := column[row]) is not None}
        conditions = {name: values[name] for name in QUANTITIES if name in values}
        if (ceiling_m := min(_ceilings_m(table, row, values, units), default=None)) is not None:
            conditions["ceiling_m"] = ceiling_m
        if archive and conditions.get("from_deg") == 0 and (archive.zero_is_variable or not values.get("wind_mps")):
            del conditions["from_deg"]
        is_silent = archive and not values and all(_MISSING.fullmatch(clean(table.columns[at][row])) for at in clouds)
        rows.append(None if is_silent else conditions)
    return rows


def _numbers(table: Table, units: Mapping[str, Unit]) -> dict[str, list[float | None]]:
    roles = [role for role in table.columns if role in QUANTITIES or role.startswith(BASE)]
    plain = {role: {cell: _plain(role, cell) for cell in set(table.columns[role])} for role in roles}
    bare = replace(table, columns={role: [plain[role][cell] for cell in table.columns[role]] for role in roles})
    read = read_numbers(bare, roles)
    numbers: dict[str, list[float | None]] = {}
    for role in roles:
        unit, most = units.get(role, Unit("degrees", 1)), _MOST.get(role, _LONGEST_M)
        numbers[role] = [_converted(read[cell], unit) if cell in read else None for cell in bare.columns[role]]
        for row, (cell, value) in enumerate(zip(bare.columns[role], numbers[role], strict=True)):
            if cell and (value is None or not 0 <= value <= most):
                found = f"found {quoted(table.columns[role][row])}; expected 0 to {most / unit.size:,.0f} {unit.name}"
                table.reject(row, Fault(f"unusable {quoted(table.headings[role])}", found))
    return numbers


def _plain(role: str, cell: str) -> str:
    """A cell as a number's text; empty if it gives no value."""
    text = clean(cell)
    if _MISSING.fullmatch(text) or text.casefold() in _NO_VALUE.get(role, ()):
        return ""
    text = _MARKS.sub("", text)
    if role == "visibility_m" and (parts := _FRACTION.fullmatch(text)):
        return f"{int(parts[1] or 0) + int(parts[2]) / int(parts[3]):.4f}"
    return _WORDS.get(role, {}).get(text.casefold(), text)


def _converted(value: float, unit: Unit) -> float:
    return value if unit.size == 1 else round(value * unit.size, 2)


def _ceilings_m(table: Table, row: int, values: Mapping[str, float], units: Mapping[str, Unit]) -> Iterator[float]:
    if "ceiling_m" in values:
        yield values["ceiling_m"]
    for role, base_m in values.items():
        if role.startswith(BASE):
            cover = clean(table.columns[role.replace(BASE, COVER)][row]).upper()
            # An obscured sky has a base of 0, and its vertical visibility in a column of its own.
            if cover in _CEILING_COVERS and not (cover == "OVX" and "ceiling_m" in values):
                yield base_m
    if SKY in table.columns:
        heights = _LISTED_CEILING.findall(table.columns[SKY][row])
        yield from (min(_converted(float(height), units[SKY]), _LONGEST_M) for height in heights)
