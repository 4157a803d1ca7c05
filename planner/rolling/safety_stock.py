"""What a vehicle more or less at a vertiport is worth: the chance that it is needed before another can be brought."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from vertisync.planner.rolling.parameters import RollingParameters

LACKING_LAYERS = 2
# Below the first mean nothing is worth keeping. Above the second the shape no longer changes, only the scale.
LEAST_MEAN, LARGEST_MEAN = 0.01, 100.0


class Layer(NamedTuple):
    """Some vehicles of a vertiport's stock, and the chance that each of them is needed."""

    vehicles: float
    chance: float


@lru_cache(maxsize=4096)
def layers(mean: float, parameters: RollingParameters) -> tuple[Layer, ...]:
    """For `mean` expected flights: the layers of lacking vehicles, deepest first, then those of spare ones."""
    if mean < LEAST_MEAN:
        return (Layer(0.0, 0.0),) * (LACKING_LAYERS + len(parameters.spare_layer_ends))
    if mean > LARGEST_MEAN:
        largest = layers(LARGEST_MEAN, parameters)
        return tuple(Layer(vehicles * mean / LARGEST_MEAN, chance) for vehicles, chance in largest)
    deviation = math.sqrt(mean + parameters.rate_variance * mean**2)
    ends = [max(0.0, mean - deviation), mean]
    for deviations in parameters.spare_layer_ends:
        ends.append(max(math.floor(ends[-1]) + 1, round(mean + deviations * deviation)))
    lacking = {end: _shortfall(mean, end, 1 / parameters.rate_variance) for end in ends}
    deep = Layer(parameters.deep_deviations * deviation, parameters.deep_chance)
    return deep, *(Layer(high - low, (lacking[low] - lacking[high]) / (high - low)) for low, high in pairwise(ends))


def _shortfall(mean: float, vehicles: float, shape: float) -> float:
    """E[max(0, N - vehicles)] for a negative binomial N: Poisson demand at a rate that is not known exactly."""
    odds = mean / (mean + shape)
    probability, unused = (1 - odds) ** shape, 0.0
    for count in range(math.ceil(vehicles)):
        unused += probability * (vehicles - count)
        probability *= odds * (count + shape) / (count + 1)
    return mean - vehicles + unused
