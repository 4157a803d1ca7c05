"""The order in which designs are tried. docs/planning.md states it in words.

More of something does not always shorten the waits, so no failure is taken as proof that a smaller design fails.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import cast

from vertisync.analysis.designs import KINDS
from vertisync.studies.measurement import Equipment, Load, load_of
from vertisync.studies.size.judge import BudgetSpentError, Judge, Ranking, Verdict
from vertisync.studies.size.space import FLEET, Design, Space

# From one fleet to the next, until one is enough.
GROWTH = 1.3
# Fleets this far below the least that passed are still tried.
FLEETS_BELOW = 3
# Larger fleets are given up after this many in a row that were no cheaper.
LARGER_FLEETS = 2
# A larger fleet is not expected to lower the cost of flying by more than this share.
FLYING_SAVED = 0.1
# A larger space is not gone through for the designs that are left.
MOST_LISTED = 100_000
BATCH = 8


class Search:
    """A search of a space, which leaves its findings with the `judge`.

    It begins at `first_fleet`, and ends by trying every design that could still be better, if those are no more than
    `affordable`.
    """

    def __init__(self, space: Space, ranking: Ranking, judge: Judge, first_fleet: int, affordable: int) -> None:
        self._space, self._ranking, self._judge = space, ranking, judge
        self._first_fleet, self._affordable = min(first_fleet, space.most[FLEET]), affordable
        self._equipment = range(FLEET + 1, len(space.axes))

    def run(self) -> bool:
        """Search, and say whether every design that could be better than the best found was tried."""
        with suppress(BudgetSpentError):
            if enough := self._grow_fleet() or self._climb():
                lean = self._trim(self._cut_to_peak_use(self._least_fleet(enough)))
                if self._ranking.is_priced:
                    self._trade_for_vehicles(lean)
                    if (best := self._judge.best()) and best.design[FLEET] > lean.design[FLEET]:
                        self._trim(best)
            return self._try_the_rest()
        return False

    def _with_fleets(self, design: Design, sizes: Iterable[float]) -> list[Verdict]:
        return self._judge(self._space.moved(design, {FLEET: size}) for size in sizes)

    def _grow_fleet(self) -> Verdict | None:
        """The first of ever larger fleets that passes with the most of everything else."""
        most, sizes = self._space.most, [self._space.axes[FLEET].clamp(self._first_fleet)]
        while sizes[-1] < most[FLEET]:
            sizes.append(min(most[FLEET], math.ceil(GROWTH * sizes[-1])))
        for index in range(0, len(sizes), 2):
            if passing := _passing(self._with_fleets(most, sizes[index : index + 2])):
                return passing[0]
        return None

    def _climb(self) -> Verdict | None:
        """Move from the closest design toward higher shares, until one passes.

        What passes may lie between two fleets that were tried, or have less of something.
        """
        reach, before = None, None
        while (best := self._judge.closest()) is not before or reach != 1:
            before, reach = best, max(1, (reach or best.design[FLEET] // 3) // 2)
            near = [self._space.moved(best.design, {FLEET: best.design[FLEET] + step}) for step in (-reach, reach)]
            if reach == 1:
                near += (self._lowered(best.design, {axis: 1}) for axis in self._equipment)
            if passing := _passing(self._judge(near)):
                return passing[0]
            if reach == 1 and self._judge.closest().share <= best.share:
                break
        return None

    def _least_fleet(self, enough: Verdict) -> Verdict:
        """The least fleet that passes with the same equipment.

        The gap to the largest that failed is narrowed in thirds, and then a few fleets below it are tried too.
        """
        while True:
            size, rest = enough.design[FLEET], enough.design[FLEET + 1 :]
            failed = (each.design for each in self._judge.verdicts.values() if not each.passes)
            below = [design[FLEET] for design in failed if design[FLEET + 1 :] == rest and design[FLEET] < size]
            gap = size - max(below, default=self._space.least[FLEET] - 1)
            steps = range(1, FLEETS_BELOW + 1) if gap <= FLEETS_BELOW else (gap // 3, 2 * gap // 3)
            passing = _passing(self._with_fleets(enough.design, (size - step for step in steps)))
            if smaller := [each for each in passing if each.design[FLEET] < size]:
                enough = smaller[-1]
            elif gap <= FLEETS_BELOW:
                return enough

    def _cut_to_peak_use(self, ample: Verdict) -> Verdict:
        """The design with no more equipment than was ever in use at once, or with some to spare if it needs that."""
        peaks = {axis: self._load(ample, axis).peak for axis in self._equipment}
        for spares in (((1, 0), (1, 1)), ((2, 1),)):
            designs = (
                self._space.moved(
                    ample.design, {axis: min(times * peaks[axis] + more, ample.design[axis]) for axis in peaks}
                )
                for times, more in spares
            )
            if passing := _passing(self._judge(designs)):
                return passing[0]
        return ample

    def _trim(self, verdict: Verdict) -> Verdict:
        """Take away until one less of anything fails."""
        while True:
            leaner = self._trim_equipment(verdict)
            if leaner is verdict:
                leaner = self._least_fleet_nearby(verdict)
            if leaner is verdict:
                return verdict
            verdict = leaner

    def _trim_equipment(self, verdict: Verdict) -> Verdict:
        """Take away from each kind of equipment until it has failed once."""
        # A third of what is idle on average at a time, and half as much after each failure.
        idle = {axis: verdict.design[axis] - self._load(verdict, axis).mean for axis in self._equipment}
        steps = {axis: max(1, int(count) // 3) for axis, count in idle.items()}
        while steps:
            verdict = self._take_away(verdict, steps)
        return verdict

    def _take_away(self, verdict: Verdict, steps: dict[int, int]) -> Verdict:
        """Lower each axis by its step alone, and then as many together as still pass.

        The `steps` that failed are halved in place, and dropped at 0.
        """
        lowered = {axis: self._lowered(verdict.design, {axis: step}) for axis, step in steps.items()}
        singles = {each.design: each for each in _passing(self._judge(lowered.values())) if each is not verdict}
        for axis in [axis for axis in steps if lowered[axis] not in singles]:
            if half := steps.pop(axis) // 2:
                steps[axis] = half
        spare = [axis for axis in lowered if lowered[axis] in singles]
        if not spare:
            return verdict
        spare.sort(key=lambda axis: self._harm(verdict, singles[lowered[axis]], axis))
        counts = sorted({min(2**power, len(spare)) for power in range(len(spare).bit_length() + 1)})
        together = (self._lowered(verdict.design, {axis: steps[axis] for axis in spare[:count]}) for count in counts)
        return _passing(self._judge(together))[-1]

    def _harm(self, before: Verdict, after: Verdict, axis: int) -> tuple[float, float]:
        """The share in time that a step loses for the money that it saves. The least harmful is taken first."""
        lost = max(0.0, before.share - after.share) + 1e-4
        saved = self._ranking.standing_cost(before.design) - self._ranking.standing_cost(after.design)
        return lost / saved if saved else math.inf, KINDS.index(self._space.axes[axis].kind) + lost

    def _least_fleet_nearby(self, verdict: Verdict) -> Verdict:
        size = verdict.design[FLEET]
        passing = _passing(self._with_fleets(verdict.design, range(size - FLEETS_BELOW + 1, size)))
        return passing[0] if passing else verdict

    def _trade_for_vehicles(self, lean: Verdict) -> None:
        """Try larger fleets, which may be cheaper by flying empty less or by needing less equipment."""
        design, size, misses = lean.design, lean.design[FLEET], 0
        while misses < LARGER_FLEETS and size < self._space.most[FLEET] and (best := self._judge.best()):
            size += max(1, size // 20)
            flying = (best.trial.mean("cost") or 0) - self._ranking.standing_cost(best.design)
            barest = self._space.moved(self._space.least, {FLEET: size})
            if self._ranking.standing_cost(barest) + (1 - FLYING_SAVED) * flying >= best.rank[0]:
                return
            larger = self._space.moved(design, {FLEET: size})
            for verdict in _passing(self._judge([self._with_stands_for_all(larger)])):
                design = self._trim_equipment(verdict).design
            misses = misses + 1 if self._judge.best() is best else 0

    def _with_stands_for_all(self, design: Design) -> Design:
        stands = [axis for axis in self._equipment if self._space.axes[axis].kind == "stands"]
        while design not in self._space and (
            short := [axis for axis in stands if design[axis] < self._space.most[axis]]
        ):
            axis = min(short, key=design.__getitem__)
            design = self._space.moved(design, {axis: design[axis] + 1})
        return design

    def _try_the_rest(self) -> bool:
        if self._space.size > MOST_LISTED:
            return False
        rest = sorted(self._promising(list(self._space)), key=self._ranking.at_best)
        if len(rest) > min(self._affordable, self._judge.designs_left):
            return False
        while rest:
            self._judge(rest[:BATCH])
            rest = self._promising(rest)
        return True

    def _promising(self, designs: Sequence[Design]) -> list[Design]:
        best = self._judge.best()
        untried = (design for design in designs if design not in self._judge.verdicts)
        return [design for design in untried if best is None or self._ranking.at_best(design) < best.rank]

    def _lowered(self, design: Design, steps: dict[int, int]) -> Design:
        return self._space.moved(design, {axis: design[axis] - step for axis, step in steps.items()})

    def _load(self, verdict: Verdict, index: int) -> Load:
        axis = self._space.axes[index]
        return load_of(verdict.trial.runs, cast(Equipment, axis.kind), axis.vertiport) or Load(0, 0)


def _passing(verdicts: Iterable[Verdict]) -> list[Verdict]:
    return [each for each in verdicts if each.passes]
