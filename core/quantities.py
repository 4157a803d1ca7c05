"""Named types for ids and quantities. Their bounds are enforced wherever data is decoded, and keep NaN out."""

from typing import Annotated, TypeAlias

from msgspec import Meta, Struct

_LARGE = 1_000_000_000

VertiportId: TypeAlias = Annotated[str, Meta(min_length=1, max_length=200)]
LinkId: TypeAlias = Annotated[str, Meta(min_length=1, max_length=500)]
VehicleId: TypeAlias = Annotated[int, Meta(ge=1, le=_LARGE)]
RequestId: TypeAlias = Annotated[int, Meta(ge=1, le=_LARGE)]
Pair: TypeAlias = tuple[VertiportId, VertiportId]

Step: TypeAlias = Annotated[int, Meta(ge=0, le=_LARGE)]
# A step that may lie before the start of the run.
SignedStep: TypeAlias = Annotated[int, Meta(ge=-_LARGE, le=_LARGE)]
Count: TypeAlias = Annotated[int, Meta(ge=0, le=_LARGE)]
PositiveCount: TypeAlias = Annotated[int, Meta(ge=1, le=_LARGE)]
Finite: TypeAlias = Annotated[float, Meta(ge=-_LARGE, le=_LARGE)]
Amount: TypeAlias = Annotated[float, Meta(ge=0, le=_LARGE)]
PositiveAmount: TypeAlias = Annotated[float, Meta(gt=0, le=_LARGE)]
Share: TypeAlias = Annotated[float, Meta(ge=0, le=1)]
Latitude: TypeAlias = Annotated[float, Meta(ge=-90, le=90)]
Longitude: TypeAlias = Annotated[float, Meta(ge=-180, le=180)]
Elevation: TypeAlias = Annotated[float, Meta(ge=-500, le=6000)]

# Latitude, longitude, and height in metres: above the sea where vertiports have elevations, and else above the pads.
Point: TypeAlias = tuple[Latitude, Longitude, Finite]

# Later than every step of any run.
NEVER = _LARGE
# Wherever waits are weighed, a passenger who never flies counts as a wait of at least so long.
LOST_MIN = 60


class Record(Struct, frozen=True, omit_defaults=True):
    """An immutable value that can travel on the bus."""
