"""The weights as one vector, in the order of the twin and of the weights files."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np


class WeightsFile:
    """A weights file. Its first rows are the `inputs`, which are followed by the first layer's bias."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open(newline="", encoding="utf-8") as file:
            self._rows = list(csv.reader(file))
        self.inputs = [layer for layer, *_ in self._rows].index("bias")
        self.units = len(self._rows[0]) - 2
        self.vector = np.array([weight for row in self._rows for weight in row[2:]], np.float32)

    def write(self, vector: np.ndarray) -> None:
        weights = iter(vector.tolist())
        rows = [[*row[:2], *(f"{next(weights):.4f}" for _ in row[2:])] for row in self._rows]
        with self._path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


class Standard(NamedTuple):
    """Each feature's `mean` and `spread`. The search treats all as alike in these, so one step size suits all."""

    mean: np.ndarray
    spread: np.ndarray
    units: int

    def to_search(self, weights: np.ndarray) -> np.ndarray:
        first, bias, point = self._parts(weights)
        bias += self.mean @ first
        first *= self.spread[:, None]
        return point

    def to_weights(self, point: np.ndarray) -> np.ndarray:
        first, bias, weights = self._parts(point)
        first /= self.spread[:, None]
        bias -= self.mean @ first
        return weights

    def _parts(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of the first layer and its bias, and the copy that they are views of."""
        copy, end = vector.astype(np.float32), len(self.mean) * self.units
        return copy[:end].reshape(-1, self.units), copy[end : end + self.units], copy
