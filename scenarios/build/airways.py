"""The user's files of zones to avoid and of lines to follow, and notes on what they changed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from vertisync.core.words import counted
from vertisync.scenarios.build.corridors.layout import Layout
from vertisync.scenarios.build.corridors.plane import Shape
from vertisync.scenarios.build.shapes import skipped_notes, usable_parts
from vertisync.scenarios.build.zones.reading import read_zones
from vertisync.scenarios.faults import located, quoted
from vertisync.scenarios.files import from_system
from vertisync.scenarios.schema import AvoidTable, VertiportTable
from vertisync.scenarios.tables.bad_rows import BadRows
from vertisync.scenarios.tables.crs import Crs
from vertisync.scenarios.tables.forms.opening import read_features


@dataclass(frozen=True)
class Airways:
    """The files of zones to `avoid` and of lines to go `via`, and whom to tell how many of the routes are laid."""

    avoid: Path | None = None
    via: Path | None = None
    on_route: Callable[[int, int], None] | None = None

    def read(
        self, vertiports: Sequence[VertiportTable], crs: Crs | None, skip_bad: bool
    ) -> tuple[list[AvoidTable], list[Shape], list[str]]:
        """The zones near the vertiports, the lines, and notes on how they were read."""
        zones, zone_notes = _read_zones(self.avoid, vertiports, crs, skip_bad) if self.avoid else ([], [])
        lines, line_notes = _read_lines(self.via, crs, skip_bad) if self.via else ([], [])
        return zones, lines, [*zone_notes, *line_notes]

    def notes(self, zones: Sequence[AvoidTable], layout: Layout) -> Iterator[str]:
        """A note for each file on what it has changed."""
        if self.avoid:
            yield _about(self.avoid, _zones_note(zones))
        if self.via:
            following = f"{layout.following:,} of {counted(len(layout.routes), 'route')}"
            yield _about(self.via, f"{following} follow its lines, in whole or in part")


def _about(path: Path, note: str) -> str:
    return f"{from_system(path.name)}: {note}"


def _zones_note(zones: Sequence[AvoidTable]) -> str:
    if not zones:
        return "none of its polygons is near the vertiports; check for swapped lat and lon"
    note = f"routes keep out of {counted(len(zones), 'polygon')}"
    if not (limited := [zone for zone in zones if zone.floor_m or zone.ceiling_m]):
        return f"{note}, at every height"
    first = limited[0]
    floor = f"{first.floor_m:g} m" if first.floor_m else "the ground"
    span = f"from {floor} " + (f"to {first.ceiling_m:g} m" if first.ceiling_m else "up")
    return f"{note}, {len(limited):,} with a floor or a ceiling, such as {quoted(first.name)} {span}"


def _read_zones(
    path: Path, vertiports: Sequence[VertiportTable], crs: Crs | None, skip_bad: bool
) -> tuple[list[AvoidTable], list[str]]:
    with located(str(path)):
        zones, notes = read_zones(path, vertiports, crs, skip_bad)
    return zones, [_about(path, note) for note in notes]


def _read_lines(path: Path, crs: Crs | None, skip_bad: bool) -> tuple[list[Shape], list[str]]:
    """The lines in longitude and latitude, and notes."""
    features, bad = enumerate(read_features(path, crs), 1), BadRows("feature")
    lines = [line for number, each in features for line in usable_parts(each.geometry, "LineString", number, bad)]
    with located(str(path)):
        return lines, [_about(path, note) for note in skipped_notes(bad, skip_bad, "lines" * (not lines))]
