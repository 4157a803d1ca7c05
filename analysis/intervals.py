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


def share_interval(parts: Sequence[int], wholes: Sequence[int]) -> Interval:
    """The share over all runs together, so that a busy run counts for more, with the interval of a ratio estimator."""
    if not (total := sum(wholes)):
        return Interval(None, None, None)
    share, mean_whole = sum(parts) / total, total / len(wholes)
    _, low, high = mean_interval(
        [share + (part - share * whole) / mean_whole for part, whole in zip(parts, wholes, strict=True)]
    )
    return Interval(round(share, 6), low and max(0.0, low), high and min(1.0, high))


def with_margin(mean: float | None, high: float | None, decimals: int = 1) -> str:
    """A mean and the half-width of its interval."""
    if mean is None:
        return "-"
    return f"{mean:,.{decimals}f}" + ("" if high is None else f" +/- {high - mean:,.{decimals}f}")
