"""`fleet.size`: a number of vehicles spread over the vertiports."""

from collections.abc import Mapping

from msgspec.structs import replace

from vertisync.scenarios.schema import ScenarioFile


def spread(size: int, weights: Mapping[str, float]) -> dict[str, int]:
    """Whole numbers that add up to `size`, in proportion. The largest remainders, then the first, round up."""
    total = sum(weights.values())
    shares = {name: divmod(size * weight, total) for name, weight in weights.items()}
    left = size - sum(int(whole) for whole, _ in shares.values())
    rounded_up = set(sorted(shares, key=lambda name: -shares[name][1])[:left])
    return {name: int(whole) + (name in rounded_up) for name, (whole, _) in shares.items()}


def with_size_spread(document: ScenarioFile) -> ScenarioFile:
    """The same scenario with `fleet.start` alone saying how many vehicles there are."""
    fleet = document.fleet
    if fleet.size is None or not document.vertiports:
        return document
    evenly = dict.fromkeys(fleet.start or (port.id for port in document.vertiports), 1)
    start = spread(fleet.size, fleet.start if any(fleet.start.values()) else evenly)
    return replace(document, fleet=replace(fleet, size=None, start=start))
