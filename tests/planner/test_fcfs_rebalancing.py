from tests.planner.runs import history_of, los_angeles, summary_of, takeoffs, with_requests
from tests.support import shuttle

POLICY = "fcfs-rebalancing"
AB, BA = ("A", "B"), ("B", "A")


def test_spare_vehicles_go_where_the_requests_were_made():
    scenario = with_requests(shuttle(fleet={"start": {"A": 1, "B": 3}}), [(0, AB)])
    flown = takeoffs(history_of(scenario, POLICY))
    assert [(origin, load) for _, _, origin, _, load in flown] == [("A", 1), *[("B", 0)] * 4]


def test_vehicles_that_stand_as_the_requests_do_stay():
    scenario = with_requests(shuttle(), [(0, AB), (0, BA)])
    assert takeoffs(history_of(scenario, POLICY)) == takeoffs(history_of(scenario, "fcfs"))


def test_it_saves_most_of_a_one_sided_mornings_waiting():
    morning = los_angeles("morning-rates", {"time.duration_min": 120})
    assert summary_of(morning, POLICY)["mean_wait_min"] < summary_of(morning, "fcfs")["mean_wait_min"] / 2
