"""The parts of the program, put together in SCIP."""

from vertisync.planner.booking.reservation_table import ReservationTable
from vertisync.planner.rolling.program.bottlenecks import Busy
from vertisync.planner.rolling.program.chains import Chains
from vertisync.planner.rolling.program.corridors import Corridors
from vertisync.planner.rolling.program.empties import Empties
from vertisync.planner.rolling.program.flights import Flights
from vertisync.planner.rolling.program.flying_price import FlyingPrice
from vertisync.planner.rolling.program.future import Future
from vertisync.planner.rolling.program.ground import ground_resources
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.loads import Loads
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.pads import Pads
from vertisync.planner.rolling.program.queues import Queues
from vertisync.planner.rolling.program.rows import Resource
from vertisync.planner.rolling.program.supply import Supply
from vertisync.planner.rolling.program.vehicles import Reserves, Vehicles
from vertisync.solver.linear import LinearProgram


class Model:
    """One linear program, which is changed in place and solved from the basis of the last cycle.

    Only the `busy` pads and corridors have rows. `prices` are those of the rows in the last solution.
    """

    def __init__(
        self,
        table: ReservationTable,
        horizon: Horizon,
        outlook: Outlook,
        supply: Supply,
        price: FlyingPrice,
        busy: Busy,
    ) -> None:
        self._outlook, self._price, self.busy, system = outlook, price, busy, table.system
        self._lp = lp = LinearProgram(small_changes=True)
        present: list[int | None] = [number for number, kind in enumerate(system.fleet.all_types) if kind.size]
        kinds: list[int | None] = present if len(present) > 1 else [None]
        vehicles = Vehicles(lp, horizon, supply, outlook.ports)
        self.pads = Pads(lp, horizon, table, busy.vertiports)
        corridors = [Corridors(lp, horizon, table, sorted(busy.corridors))] if busy.corridors else []
        self._resources: list[Resource] = [vehicles, self.pads, *corridors]
        self._resources += ground_resources(lp, horizon, supply, system)
        self._resources += [Vehicles(lp, horizon, supply, outlook.ports, kind) for kind in kinds if kind is not None]
        flights = Flights(self._resources, system.network, len(horizon), kinds)
        self._reserves = Reserves(lp, horizon, outlook, vehicles)
        self.empties = Empties(lp, horizon, table, flights)
        self._future = Future(lp, horizon, system, outlook, flights)
        chains = Chains(horizon, system, outlook, flights, self._reserves, price)
        self.loads = Loads(lp, horizon, system, outlook, flights, self._future, chains, price)
        self.prices: list[float] = []

    def follow_outlook(self) -> None:
        """Take in new rates, closures and the price of flying."""
        self._reserves.follow_outlook(self._price.per_step + self._price.empty_extra)
        self.empties.follow_outlook(self._outlook, self._price)
        self._future.follow_outlook(self._price)

    def solve(self, queues: Queues) -> list[float]:
        """The value of each variable, for the present queues and vehicles. Raises `SolverError`."""
        self.loads.replace(queues.all_loads())
        self._future.observe(queues.seated)
        for resource in self._resources:
            resource.observe()
        self.empties.observe(self.busy.vertiports)
        self.prices = []
        self._lp.solve()
        self.prices = self._lp.duals()
        return self._lp.values()
