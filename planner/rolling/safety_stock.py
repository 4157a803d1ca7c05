"""What a vehicle more or less at a vertiport is worth: the chance that it is needed before another can be brought."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

# Where the layers of spare vehicles end, in standard deviations above the expected demand.
SPARE_LAYER_ENDS = (0.7, 1.4, 2.3)
# The first standard deviation below it is one layer, and the next is nearly sure to be needed.
LACKING_LAYERS = 2
DEEP_DEVIATIONS = 1.5
DEEP_CHANCE = 0.95
# The variance of a true rate around its estimate, relative to its square.
RATE_VARIANCE = 0.1
LEAST_MEAN = 0.01
# Above this mean the shape no longer changes, only the scale.
LARGEST_MEAN = 100.0


class Layer(NamedTuple):
    vehicles: float
    chance: float


NO_LAYERS = (Layer(0.0, 0.0),) * (LACKING_LAYERS + len(SPARE_LAYER_ENDS))


@lru_cache(maxsize=4096)
def layers(mean: float) -> tuple[Layer, ...]:
    """For `mean` expected flights: the layers of lacking vehicles, deepest first, then those of spare ones."""
    if mean < LEAST_MEAN:
        return NO_LAYERS
    if mean > LARGEST_MEAN:
        return tuple(Layer(vehicles * mean / LARGEST_MEAN, chance) for vehicles, chance in layers(LARGEST_MEAN))
    deviation = math.sqrt(mean + RATE_VARIANCE * mean**2)
    ends = [max(0.0, mean - deviation), mean]
    for deviations in SPARE_LAYER_ENDS:
        ends.append(max(math.floor(ends[-1]) + 1, round(mean + deviations * deviation)))
    return Layer(DEEP_DEVIATIONS * deviation, DEEP_CHANCE), *(_layer(mean, *each) for each in pairwise(ends))


def _layer(mean: float, low: float, high: float) -> Layer:
    return Layer(high - low, (_shortfall(mean, low) - _shortfall(mean, high)) / (high - low))


def _shortfall(mean: float, vehicles: float) -> float:
    """E[max(0, N - vehicles)] for a negative binomial N: Poisson demand at a rate that is not known exactly."""
    shape = 1 / RATE_VARIANCE
    odds = mean / (mean + shape)
    probability, unused = (1 - odds) ** shape, 0.0
    for count in range(math.ceil(vehicles)):
        unused += probability * (vehicles - count)
        probability *= odds * (count + shape) / (count + 1)
    return mean - vehicles + unused
