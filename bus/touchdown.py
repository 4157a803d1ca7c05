"""Where a flight has come down, going by a flight simulator's report."""

import math

from vertisync.bus.messages import Track
from vertisync.core.course import earth_centred, vertiport_places
from vertisync.core.network import Network
from vertisync.core.quantities import VertiportId

# So near the vertiport that the simulator means, it has landed there, even if another is nearer.
AT_THE_VERTIPORT_M = 100.0
# Further than this from every vertiport, it has landed at none.
NEAR_A_VERTIPORT_M = 500.0


def landing_site(network: Network, destination: VertiportId, track: Track) -> VertiportId | None:
    """The vertiport at which a `landed` track stands; None if it is off any. A position outweighs a name."""
    if track.off_vertiport:
        return None
    meant = track.diverted_to or destination
    place = (track.lat, track.lon) if track.lat is not None and track.lon is not None else None
    place = place or (track.samples[-1][1:3] if track.samples else None)
    if place is None:
        return meant
    here = earth_centred(*place)
    distances_m = {port: math.dist(here, there) for port, there in vertiport_places(network).items()}
    if distances_m.get(meant, 0) <= AT_THE_VERTIPORT_M:
        return meant
    nearest = min(distances_m, key=distances_m.__getitem__)
    return nearest if distances_m[nearest] <= NEAR_A_VERTIPORT_M else None
