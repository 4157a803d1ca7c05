"""The search alone, on made-up shares that rise with every count but are far from monotone."""

import random

import pytest

from tests.app.studies.towns import PRICES, town
from vertisync import load_scenario
from vertisync.analysis.intervals import mean_interval, share_interval
from vertisync.studies.measurement import Measurement
from vertisync.studies.seeds import Day
from vertisync.studies.size.judge import Judge, Ranking
from vertisync.studies.size.question import Target
from vertisync.studies.size.search import Search
from vertisync.studies.size.space import lay_out_space
from vertisync.studies.size.trials import Trial

TARGET = Target(10, 0.9)


class Landscape:
    """Stands in for the runs. A share follows from the design, the day and the `seed`."""

    def __init__(self, seed, vary, noise=0.08, **tables):
        self.seed, self.noise, scenario = seed, noise, load_scenario(town(**tables))
        self.space = lay_out_space(scenario.system, scenario.requests(), vary)
        self.ranking = Ranking(scenario, self.space, TARGET, [scenario.requests()])

    def trial(self, design, day=0):
        draw = random.Random(f"{self.seed} {design} {day}")
        share = 1 - 2 * 0.7 ** design[0] - sum(0.3 * 0.4**count for count in design[1:])
        in_time = round(1000 * min(1, max(0, share + draw.uniform(-self.noise, self.noise))))
        cost = self.ranking.at_best(design)[0] + draw.uniform(0, 400) * self.ranking.is_priced
        run = Measurement(in_time, figures={"cost": cost})
        return Trial(self.space.settings(design), [1000], [run], meets_target=in_time >= 900)

    def race(self, many, days, stop_early):
        return [self.trial(tuple(settings.values()), days[0].seed) for settings in many]

    def searched(self, first_fleet=4, affordable=10_000, budget=10_000):
        judge = Judge(self.space, self.ranking, self, [Day(0)], budget, lambda verdict: None)
        search = Search(self.space, self.ranking, judge, first_fleet, affordable)
        return judge, search, search.run()

    def best_of_all(self, days=(0,)):
        passing = [design for design in self.space if all(self.trial(design, day).meets_target for day in days)]
        return min(passing, key=lambda each: self.ranking.rank(each, self.trial(each).mean("cost")), default=None)


@pytest.mark.parametrize("tables", [{}, {"costs": PRICES}], ids=["counts", "costs"])
def test_it_finds_what_trying_every_design_finds(tables):
    found = set()
    for seed in range(12):
        landscape = Landscape(seed, {"fleet": (1, 5 + seed), "chargers": (0, 3)}, **tables)
        judge, _, is_exhaustive = landscape.searched(first_fleet=1 + seed % 7)
        assert is_exhaustive
        assert (judge.best() and judge.best().design) == landscape.best_of_all()
        found.add(landscape.best_of_all())
    assert None in found
    assert len(found) > 5


@pytest.mark.parametrize("first_fleet", [1, 30, 500])
def test_in_a_large_space_it_ends_where_one_less_of_anything_fails(first_fleet):
    landscape = Landscape(1, {"fleet": (1, 500), "chargers": (0, 200), "pads": (1, 50)}, noise=0.004)
    judge, _, is_exhaustive = landscape.searched(first_fleet)
    best = judge.best().design
    assert (is_exhaustive, best[0], len(judge.verdicts) < 200) == (False, 9, True)
    for axis, count in enumerate(best):
        assert not landscape.trial(landscape.space.moved(best, {axis: count - 1})).meets_target


def test_a_refuted_answer_gives_way_to_the_best_that_passes_on_both_sets_of_days():
    for seed in range(6):
        landscape = Landscape(seed, {"fleet": (1, 14), "chargers": (1, 3)}, costs=PRICES)
        judge, search, _ = landscape.searched()
        first = judge.best()
        day = next(day for day in range(1, 99) if not landscape.trial(first.design, day).meets_target)
        judge.refute(first, [Day(day)])
        assert search.run()
        assert judge.best().design == landscape.best_of_all((0, day)) != first.design


def test_it_stops_at_its_budget_with_the_best_so_far():
    judge, _, is_exhaustive = Landscape(0, {"fleet": (1, 30), "chargers": (0, 9)}).searched(12, budget=7)
    assert (len(judge.verdicts), is_exhaustive, judge.best() is not None) == (7, False, True)


def test_no_fleet_is_tried_that_the_stands_cannot_hold():
    judge, _, _ = Landscape(0, {"fleet": (1, 30), "stands": (1, 6)}).searched(20)
    assert max(design[0] - design[1] - design[2] for design in judge.verdicts) == 0


def test_one_vertiports_range_overrides_that_of_all():
    space = Landscape(0, {"pads": range(1, 4), "vertiports.B.pads": (2, 2), "fleet.size": [3, 5]}).space
    assert (space.least, space.most) == ((3, 1, 2), (5, 3, 2))


def test_the_interval_of_a_share_weighs_each_run_by_its_requests():
    assert share_interval([90, 80, 100], [100] * 3)[:2] == pytest.approx(mean_interval([0.9, 0.8, 1])[:2])
    assert share_interval([1, 90], [10, 90]).mean == 0.91
    assert share_interval([90, 80, 100], [100] * 3).high == 1
    assert share_interval([9], [10]) == (0.9, None, None)
