"""What every form of zone file is read into: areas on the map, each with its floor and ceiling."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from vertisync.scenarios.build.corridors.plane import Shape
from vertisync.scenarios.build.zones.heights import Implied, Limits
from vertisync.scenarios.build.zones.properties import stated_limits
from vertisync.scenarios.tables.forms.features import Feature

_NAME_KEYS = ("name", "title", "label", "designator", "ident", "identifier", "id")


@dataclass(frozen=True)
class Volume:
    """A zone, or one of its volumes. `number` is the zone's in its file, and `name` may be empty.

    Its `limits` are read only when they are asked for, since most zones of a country are too far away to matter.
    With a `fault` in its outline, the `shape` is what is known of where it lies. A `remark` is for the user.
    """

    number: int
    name: str
    shape: Shape
    limits: Callable[[], Limits]
    fault: str = ""
    remark: str = ""

    @classmethod
    def of_feature(cls, number: int, feature: Feature, implied: Implied | None = None) -> "Volume":
        """A feature with the limits that its properties state."""
        cells = {key.casefold(): cell.strip() for key, cell in feature.properties.items()}
        name = next(filter(None, map(cells.get, _NAME_KEYS)), feature.id or "")
        return cls(number, name, feature.geometry, partial(stated_limits, feature.properties, implied))
