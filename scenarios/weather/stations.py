"""Which vertiport each row of a weather table is for."""

from collections.abc import Iterable

from vertisync.core.errors import InputError, unknown_vertiport
from vertisync.core.network import Network
from vertisync.core.quantities import VertiportId
from vertisync.scenarios.disturbances import is_every_vertiport
from vertisync.scenarios.faults import quoted
from vertisync.scenarios.tables.columns import heading_key
from vertisync.scenarios.tables.places import Places
from vertisync.scenarios.tables.table import Table, clean

# In North America, an airport's ICAO code is its three letters after one of these.
_ICAO_PREFIXES = ("K", "C", "P")
_NAMES_SHOWN = 10


def rows_by_vertiport(table: Table, network: Network, is_archive: bool) -> dict[int, VertiportId | None]:
    """For each row that is used, by its place in the table, its vertiport; None for all."""
    role = "vertiport" if "vertiport" in table.columns else "station"
    if role not in table.columns:
        return dict.fromkeys(range(len(table)))
    places = Places(network.vertiports)
    cells = dict.fromkeys(table.columns[role])
    for_all = [cell for cell in cells if not clean(cell) or is_every_vertiport(clean(cell), network)]
    found = {cell: port for cell in cells if (port := _vertiport(cell, places))}
    unknown = [cell for cell in cells if cell not in found and cell not in for_all]
    if role == "station" and unknown and len(set(map(heading_key, cells))) == 1:
        table.notes.append(f"its one station, {_listed(unknown[:1])}, stands for every vertiport")
        for_all += unknown
    elif role == "station" and unknown and is_archive and found:
        table.notes.append(f"passed over the stations that are no vertiports: {_listed(unknown)}")
    elif unknown:
        remedy = ". Name stations as their vertiports, or keep only one for the whole city" * (role == "station")
        fault = unknown_vertiport(clean(unknown[0])[:60], places.ids)
        raise InputError(f"{table.row_of(role, unknown[0])}: {fault}{remedy}")
    ports: dict[str, VertiportId | None] = {**dict.fromkeys(for_all), **found}
    return {row: ports[cell] for row, cell in enumerate(table.columns[role]) if cell in ports}


def _vertiport(cell: str, places: Places) -> VertiportId | None:
    code, others = clean(cell).upper(), []
    if code.isalpha() and len(code) == 3:
        others = [prefix + code for prefix in _ICAO_PREFIXES]
    elif code.isalpha() and len(code) == 4 and code.startswith(_ICAO_PREFIXES):
        others = [code[1:]]
    return next(filter(None, map(places.find, (cell, *others))), None)


def _listed(cells: Iterable[str]) -> str:
    names = [quoted(clean(cell)) for cell in cells]
    return ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
