"""What each request waited for. docs/report.md states the rules in words."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vertisync.analysis.history import History
from vertisync.analysis.report.by_step import Ints
from vertisync.analysis.report.causes import Cause, HeadCauses
from vertisync.analysis.report.ground import Period
from vertisync.core.quantities import Pair

# Steps waited: a row for each request in order, a column for each `Cause`. A row adds up to the whole wait.
Waits: TypeAlias = NDArray[np.float64]

# While a queue waits for one of these it is being served as fast as it can be. Under any other cause, time is lost.
_CAPACITIES = [Cause.FLEET, Cause.CHARGE, Cause.PAD, Cause.AIRSPACE, Cause.STAND, Cause.POWER, Cause.TYPE]
_IS_CAPACITY = np.isin(np.arange(len(Cause)), _CAPACITIES)


def waits_by_cause(history: History, periods: Sequence[Period]) -> Waits:
    """The steps that each request waited for each cause."""
    requests = list(history.requests.values())
    made = np.array([request.step for request in requests], np.int64)
    ended = np.array([history.last_step if r.left_step is None else r.left_step for r in requests], np.int64)
    known = np.array([r.step if r.booked_step is None else max(0, r.booked_step) for r in requests], np.int64)
    could_leave = np.minimum(np.maximum(made + 1, known + history.system.rules.notice_steps), ended)
    waited = np.zeros((len(requests), len(Cause)))
    waited[:, Cause.NOTICE] = could_leave - made
    settled = [history.last_step if r.settled_step is None else r.settled_step for r in requests]
    # All that follows a flight which landed elsewhere.
    waited[:, Cause.DELAY] = settled - ended
    rows_of: dict[Pair, list[int]] = defaultdict(list)
    for row, request in enumerate(requests):
        rows_of[request.pair].append(row)
    head_causes, reach = HeadCauses(history, periods), history.system.rules.pad_separation_steps
    for pair, rows in rows_of.items():
        starts, ends = could_leave[rows], ended[rows]
        if (waits := starts < ends).any():
            # Most pairs have nobody waiting at most steps, so only the steps around waits are judged.
            at = _steps_around(starts[waits], ends[waits], reach, history.last_step + 1)
            causes = head_causes.by_step(history.system.network.route[pair], [requests[row] for row in rows], at)
            waited[rows] += share_out(causes, at.searchsorted(starts), at.searchsorted(ends))
    return waited


def _steps_around(starts: Ints, ends: Ints, margin: int, steps: int) -> Ints:
    """The steps that lie in any of these waits or within a margin of one, in rising order."""
    is_near = np.zeros(steps, bool)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        is_near[max(0, start - margin) : end + margin] = True
    return is_near.nonzero()[0]


def share_out(causes: Ints, starts: Ints, ends: Ints) -> Waits:
    """The waits of one queue, whose requests wait from `starts` to `ends`, given its head's cause at each step.

    Time lost to a closure, say, leaves a backlog, and later requests then queue for a pad because of the closure.
    So the queue is run again with the lost steps taken out (Lindley's recursion). Capacity is charged with no more
    than the wait that remains, and the rest goes to whatever has lost time since the queue was last empty.
    """
    # The steps, sorted by their cause; those of each cause are counted on from its offset.
    ordered, offsets = np.sort(causes * len(causes) + np.arange(len(causes))), np.arange(len(Cause)) * len(causes)
    before_ends = ordered.searchsorted(ends[:, None] + offsets)

    def between(firsts: Ints) -> Ints:
        """The steps of each cause from `firsts` to `ends`."""
        return before_ends - ordered.searchsorted(firsts[:, None] + offsets)

    counted = between(starts)
    ahead_gone = np.maximum.accumulate(np.concatenate([[0], ends[:-1]]))
    if (starts >= ahead_gone).all():
        # Nobody queued behind another, so there is no backlog to share out.
        return counted.astype(np.float64)
    at_head = between(np.clip(ahead_gone, starts, ends)) @ _IS_CAPACITY
    served = at_head.cumsum()
    unavoidable = served + np.maximum.accumulate(starts - served + at_head) - starts
    for_capacity = counted * _IS_CAPACITY
    backlog = np.maximum(0, for_capacity.sum(axis=1) - unavoidable)
    last_empty = np.maximum.accumulate(np.where(starts >= ahead_gone, starts, 0))
    lost = between(last_empty) * ~_IS_CAPACITY
    waited: Waits = counted + backlog[:, None] * (_shares(lost) - _shares(for_capacity))
    return waited


def _shares(counts: Ints) -> Waits:
    shares: Waits = counts / np.maximum(1, counts.sum(axis=1, keepdims=True))
    return shares
