"""The requests that one vertiport expects, as part of the flow program."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.rolling import safety_stock
from vertisync.planner.rolling.bucket_network import BucketNetwork
from vertisync.planner.rolling.horizon import Horizon


class ExpectedQueue:
    """The queue of a vertiport's expected flights, which take the main routes by their `shares`.

    queue[t] = queue[t-1] + expected[t] - flown[t]
    """

    def __init__(self, buckets: BucketNetwork, port: VertiportId, shares: Mapping[Pair, float]) -> None:
        self.shares = shares
        self._lp, self._horizon = buckets.lp, buckets.horizon
        self._rows = buckets.add_equations(buckets.horizon.buckets)
        mixes = [defaultdict(float, {self._rows + bucket: 1.0}) for bucket in range(buckets.horizon.buckets)]
        for bucket, mix in enumerate(mixes):
            mix[buckets.balance[port] + bucket] = max(0, 1 - sum(shares.values()))
        for pair, share in shares.items():
            for mix, flight in zip(mixes, buckets.flights(pair), strict=True):
                for row, value in flight:
                    mix[row] += value * share
        self._lp.add_columns([list(mix.items()) for mix in mixes])
        queue, stock = buckets.carried(self._rows), buckets.carried(buckets.balance[port])
        spare_layers = len(self._horizon.parameters.spare_layer_ends)
        # The long queue, then the layers of lacking vehicles, then those of spare ones.
        self._priced = self._lp.add_columns(queue * (1 + safety_stock.LACKING_LAYERS) + stock * spare_layers)
        self._priced_for: object = None

    def expect(self, flights_per_step: float, load: float, lengths: Sequence[float]) -> None:
        """`lengths` are the steps of each bucket in which requests are still made."""
        self._lp.set_equal(self._rows, [flights_per_step * steps for steps in lengths])
        level = round(math.log(flights_per_step + 1e-12, self._horizon.parameters.rate_step))
        demand = level, round(load, 1), len(lengths) - lengths.count(0)
        if demand != self._priced_for:
            self._priced_for = demand
            uppers, costs = _prices(self._horizon, *demand)
            self._lp.set_uppers(self._priced, uppers)
            self._lp.set_costs(self._priced, costs)


@lru_cache(maxsize=1024)
def _prices(horizon: Horizon, level: int, load: float, open_buckets: int) -> tuple[list[float], list[float]]:
    """A lacking vehicle costs, and a spare one earns, the waiting of a load times the chance that it is needed."""
    parameters, weights = horizon.parameters, [load * weight for weight in horizon.weights]
    flights_per_step, stock_steps = parameters.rate_step**level, parameters.stock_legs * horizon.leg_steps
    means = [flights_per_step * min((bucket + 1) * horizon.bucket_steps, stock_steps) for bucket in range(open_buckets)]
    by_bucket = [safety_stock.layers(mean, parameters) for mean in means + [0] * (horizon.buckets - open_buckets)]
    uppers, costs = [math.inf] * horizon.buckets, [parameters.long_queue_cost * weight for weight in weights]
    for depth, layers in enumerate(zip(*by_bucket, strict=True)):
        sign = 1 if depth < safety_stock.LACKING_LAYERS else -1
        uppers += (layer.vehicles for layer in layers)
        costs += (sign * layer.chance * weight for layer, weight in zip(layers, weights, strict=True))
    return uppers, costs
