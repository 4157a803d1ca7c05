"""The requests that one vertiport expects, as part of the flow program."""

import math
from collections import defaultdict
from collections.abc import Mapping

from vertisync.core.quantities import Pair, VertiportId
from vertisync.planner.rolling import safety_stock
from vertisync.planner.rolling.bucket_network import BucketNetwork

# Spare vehicles cover the demand of this many legs: about the time in which more can be brought.
RESERVE_LEGS = 1.0
# Waiting in a long queue costs a little more than in a short one, which keeps the queues level.
LONG_QUEUE_COST = 1.2
# Prices follow the rate in steps of this ratio, so that most of them stay as they are from one solve to the next.
RATE_STEP = 1.1


class ExpectedQueue:
    """queue[t] = queue[t-1] + expected[t] - flown[t], where the flights take the main routes by their `shares`."""

    def __init__(self, buckets: BucketNetwork, port: VertiportId, shares: Mapping[Pair, float]) -> None:
        self.shares = shares
        self._lp, self._horizon = buckets.lp, buckets.horizon
        self._rows = buckets.lp.add_equations(buckets.horizon.buckets)
        mixes = [defaultdict(float, {self._rows + bucket: 1.0}) for bucket in range(buckets.horizon.buckets)]
        for bucket, mix in enumerate(mixes):
            mix[buckets.balance[port] + bucket] = max(0, 1 - sum(shares.values()))
        for pair, share in shares.items():
            for mix, flight in zip(mixes, buckets.flights(pair), strict=True):
                for row, value in flight:
                    mix[row] += value * share
        buckets.lp.add_columns([list(mix.items()) for mix in mixes])
        queue, stock = buckets.carried(self._rows), buckets.carried(buckets.balance[port])
        self._long_queue = buckets.lp.add_columns(queue)
        self._lacking = [buckets.lp.add_columns(queue) for _ in range(safety_stock.LACKING_LAYERS)]
        self._spare = [buckets.lp.add_columns(stock) for _ in safety_stock.SPARE_LAYER_ENDS]
        self._priced_for: object = None

    def expect(self, flights_per_step: float, load: float, steps_left: int) -> None:
        """Requests stop after `steps_left`."""
        lengths = self._horizon.lengths(steps_left)
        self._lp.set_sides(self._rows, [flights_per_step * steps for steps in lengths])
        level = round(math.log(flights_per_step + 1e-12, RATE_STEP))
        prices = level, round(load, 1), sum(map(bool, lengths))
        if prices != self._priced_for:
            self._priced_for = prices
            self._price(RATE_STEP**level, *prices[1:])

    def _price(self, flights_per_step: float, load: float, open_buckets: int) -> None:
        """A lacking vehicle costs, and a spare one earns, the waiting of a load times the chance that it is needed."""
        horizon, lp = self._horizon, self._lp
        weights = [load * weight for weight in horizon.weights]
        lp.set_costs(self._long_queue, [LONG_QUEUE_COST * weight for weight in weights])
        by_bucket = [
            safety_stock.layers(
                flights_per_step * min((bucket + 1) * horizon.bucket_steps, RESERVE_LEGS * horizon.leg_steps)
            )
            if bucket < open_buckets
            else safety_stock.NO_LAYERS
            for bucket in range(horizon.buckets)
        ]
        for first, layers in zip((*self._lacking, *self._spare), zip(*by_bucket, strict=True), strict=True):
            sign = 1 if first in self._lacking else -1
            lp.set_limits(first, [layer.vehicles for layer in layers])
            lp.set_costs(first, [sign * layer.chance * weight for layer, weight in zip(layers, weights, strict=True)])
