import json

import pytest

from vertisync.scenarios.build.airways import Airways
from vertisync.scenarios.schema import VertiportTable

# West of the usual zone, east of it, and far to the north.
PLACES = {"W": (47.0, 8.0), "E": (47.0, 8.2), "N": (47.3, 8.1)}


@pytest.fixture
def read(tmp_path):
    """The zones and the notes of a file with these contents, for vertiports at these elevations."""

    def from_contents(content, elevations_m=(None, None, None), skip_bad=False):
        data = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "zones").write_bytes(data if isinstance(data, bytes) else data.encode())
        ports = [
            VertiportTable(id=name, lat=lat, lon=lon, pads=1, elevation_m=elevation_m)
            for (name, (lat, lon)), elevation_m in zip(PLACES.items(), elevations_m, strict=True)
        ]
        zones, _, notes = Airways(tmp_path / "zones").read(ports, None, skip_bad)
        return zones, "\n".join(notes)

    return from_contents
