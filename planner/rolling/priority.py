"""The priority of a takeoff: a small neural network over its features, with weights fitted on generated cities.

There is one weights file for vehicles that pool passengers, and one for those with a single seat. Each has a row
for each input of a layer, and in it that input's weight for each of the layer's units.
"""

import csv
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import numpy as np

# Priorities that agree so far are equal, in whatever order a processor adds.
DECIMALS = 6


class Priority:
    """The network. `see` takes in what all of a round's takeoffs share, and `of` then rates some of them."""

    def __init__(self, is_pooled: bool) -> None:
        self._weights = _weights(is_pooled)

    def see(self, vertiports: Mapping[str, np.ndarray], run: Mapping[str, float]) -> None:
        weights, ends = self._weights, squashed(vertiports.values()).T
        self._leaving = ends @ weights["origin"] + (squashed(run.values()) @ weights["run"] + weights["bias"])
        self._arriving = ends @ weights["destination"]

    def of(self, routes: Mapping[str, np.ndarray], origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """Above 0, a takeoff is worth more than keeping its vehicle where it is."""
        weights = self._weights
        sums = squashed(routes.values()).T @ weights["route"] + self._leaving[origins] + self._arriving[destinations]
        first = np.maximum(sums, 0)
        second = np.maximum(first @ weights["second"] + weights["second bias"], 0)
        priorities: np.ndarray = sums[:, 0] + first @ weights["direct"][0] + second @ weights["last"][0]
        return priorities.round(DECIMALS)


def squashed(features: Iterable[np.ndarray | float]) -> np.ndarray:
    """Each brought between -1 and 1, so that a city unlike those of the fitting gives no wild priorities."""
    values = np.array(list(features), float)
    values /= 1 + np.abs(values)
    return values


def weights_path(is_pooled: bool) -> Path:
    return Path(__file__).with_name("pooled_weights.csv" if is_pooled else "single_weights.csv")


@cache
def _weights(is_pooled: bool) -> dict[str, np.ndarray]:
    layers: dict[str, list[list[str]]] = {}
    with weights_path(is_pooled).open(newline="", encoding="utf-8") as file:
        for layer, _, *weights in csv.reader(file):
            layers.setdefault(layer, []).append(weights)
    return {layer: np.array(rows, float) for layer, rows in layers.items()}
