"""What a spare vehicle at a vertiport is worth: the chance that it is needed before another could be brought."""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

# Where the layers of spare vehicles end, in standard deviations above the expected demand.
LAYER_ENDS = (0.7, 1.4, 2.3)
# The variance of a true rate around its estimate, relative to its square.
RATE_VARIANCE = 0.1
# Expected demand is rounded to powers of this, so that most costs stay as they are from one solve to the next.
GRID = 1.15
LEAST_MEAN = 0.01
# Above this mean the shape no longer changes, only the scale.
LARGEST_MEAN = 100.0


class Layer(NamedTuple):
    vehicles: float
    chance: float


def layers(mean: float) -> tuple[Layer, ...]:
    """First the vehicles just short of the `mean` flights that are expected, then each layer of those beyond it."""
    if mean < LEAST_MEAN:
        return (Layer(0.0, 0.0),) * (len(LAYER_ENDS) + 1)
    if mean > LARGEST_MEAN:
        return tuple(Layer(vehicles * mean / LARGEST_MEAN, chance) for vehicles, chance in layers(LARGEST_MEAN))
    return _layers_on_grid(round(math.log(mean, GRID)))


@cache
def _layers_on_grid(power: int) -> tuple[Layer, ...]:
    mean = GRID**power
    deviation = math.sqrt(mean + RATE_VARIANCE * mean**2)
    ends = [max(0.0, mean - deviation), mean]
    for deviations in LAYER_ENDS:
        ends.append(max(math.floor(ends[-1]) + 1, round(mean + deviations * deviation)))
    return tuple(
        Layer(high - low, (_shortfall(mean, low) - _shortfall(mean, high)) / (high - low))
        for low, high in pairwise(ends)
    )


def _shortfall(mean: float, vehicles: float) -> float:
    """E[max(0, N - vehicles)] for a negative binomial N: Poisson demand at a rate that is not known exactly."""
    shape = 1 / RATE_VARIANCE
    odds = mean / (mean + shape)
    probability, unused = (1 - odds) ** shape, 0.0
    for count in range(math.ceil(vehicles)):
        unused += probability * (vehicles - count)
        probability *= odds * (count + shape) / (count + 1)
    return mean - vehicles + unused
