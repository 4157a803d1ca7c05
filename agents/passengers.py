"""Where requests come from: the scenario's demand, and passengers whose flight landed elsewhere."""

from collections import deque
from collections.abc import Iterable

from msgspec.structs import replace

from vertisync.core.network import Network
from vertisync.core.operations import Request
from vertisync.core.quantities import RequestId, VehicleId, VertiportId

# A passenger who has been on this many flights without arriving does not board another.
MOST_FLIGHTS = 3


class Passengers:
    """The maker of each step's requests. It numbers them as they are made, so a repeated one moves the later ids."""

    def __init__(self, network: Network, demand: Iterable[Request]) -> None:
        self._network = network
        self._coming = deque(demand)
        self._aboard: dict[VehicleId, tuple[RequestId, ...]] = {}
        self._set_down: list[tuple[RequestId, VertiportId, VertiportId]] = []
        self._flights_taken: dict[RequestId, int] = {}
        self._last_id = 0

    def board(self, vehicle: VehicleId, requests: tuple[RequestId, ...]) -> None:
        self._aboard[vehicle] = requests

    def set_down(self, vehicle: VehicleId, site: VertiportId, destination: VertiportId) -> None:
        """A vehicle has landed at another vertiport. Its passengers ask again if a route leads on from there."""
        if (site, destination) in self._network.route:
            willing = (each for each in self._aboard[vehicle] if self._flights_taken.get(each, 0) + 1 < MOST_FLIGHTS)
            self._set_down += ((request, site, destination) for request in willing)

    def requests(self, step: int) -> list[Request]:
        made = []
        while self._set_down:
            earlier, origin, destination = self._set_down.pop(0)
            self._last_id += 1
            self._flights_taken[self._last_id] = self._flights_taken.pop(earlier, 0) + 1
            made.append(Request(self._last_id, origin, destination, step, earlier))
        while self._coming and self._coming[0].step <= step:
            request = self._coming.popleft()
            self._last_id += 1
            made.append(request if request.id == self._last_id else replace(request, id=self._last_id))
        return made
