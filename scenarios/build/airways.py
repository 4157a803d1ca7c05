"""The routes of a scenario that is being built, as the user wishes them laid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from vertisync.core.quantities import Pair
from vertisync.core.words import counted
from vertisync.scenarios.build.corridors.aircraft import Aircraft
from vertisync.scenarios.build.corridors.airspace_files import read_lines, read_zones
from vertisync.scenarios.build.corridors.layout import Layout, lay_out
from vertisync.scenarios.build.routes import shortcuts
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import AvoidTable, SeparationTable, VertiportTable


@dataclass(frozen=True)
class Airways:
    """The files of zones to `avoid` and of lines to go `via`, and whom to tell how many of the routes are laid."""

    avoid: Path | None = None
    via: Path | None = None
    on_route: Callable[[int, int], None] | None = None

    def lay_out(
        self,
        vertiports: Sequence[VertiportTable],
        pairs: Sequence[Pair],
        aircraft: Aircraft,
        step_s: float,
        separation: SeparationTable,
        *,
        range_kwh: float | None,
        skip_bad: bool,
    ) -> tuple[Layout, list[str]]:
        """With notes on what the files changed. Empty vehicles get shortcuts, unless `range_kwh` is None."""
        zones, zone_notes = read_zones(self.avoid, skip_bad) if self.avoid else ([], [])
        lines, line_notes = read_lines(self.via, skip_bad) if self.via else ([], [])
        layout = lay_out(
            vertiports,
            pairs,
            aircraft,
            step_s,
            separation,
            avoid=zones,
            via=lines,
            shortcuts=[] if range_kwh is None else shortcuts(vertiports, pairs),
            range_kwh=range_kwh or 0,
            on_route=self.on_route,
        )
        if self.avoid:
            zone_notes.append(f"{from_system(self.avoid.name)}: {_zones_note(zones, layout)}")
        if self.via:
            following = f"{layout.following:,} of {counted(len(layout.routes), 'route')}"
            line_notes.append(f"{from_system(self.via.name)}: {following} follow its {counted(len(lines), 'line')}")
        return layout, [*zone_notes, *line_notes]


def _zones_note(zones: Sequence[AvoidTable], layout: Layout) -> str:
    if not layout.avoid:
        return f"none of its {counted(len(zones), 'polygon')} is near the vertiports; check for swapped lat and lon"
    note = f"routes keep out of {counted(len(layout.avoid), 'polygon')}"
    limited = [zone for zone in layout.avoid if zone.floor_m or zone.ceiling_m]
    if limited:
        first = limited[0]
        span = f"from {first.floor_m:g} m " + (f"to {first.ceiling_m:g} m" if first.ceiling_m else "up")
        note += f", {len(limited):,} with a floor or a ceiling, such as {first.name!r} {span} above the pads"
    else:
        note += ", at every height"
    far = len(zones) - len(layout.avoid)
    return note + f"; left out {far:,} far from the vertiports" * bool(far)
