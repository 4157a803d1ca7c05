"""The mean of independent runs, and how sure it is."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """One run gives no `low` and `high`, and none gives no `mean`."""

    mean: float | None
    low: float | None
    high: float | None


def mean_interval(values: Sequence[float]) -> Interval:
    """Student's t interval for the mean."""
    if len(values) < 2:
        return Interval(float(values[0]) if values else None, None, None)
    from scipy.special import stdtrit

    mean, error = statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))
    margin = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)) * error
    return Interval(round(mean, 6), round(mean - margin, 6), round(mean + margin, 6))


def with_margin(mean: float | None, high: float | None, decimals: int = 1) -> str:
    """A mean and the half-width of its interval."""
    if mean is None:
        return "-"
    return f"{mean:,.{decimals}f}" + ("" if high is None else f" +/- {high - mean:,.{decimals}f}")
