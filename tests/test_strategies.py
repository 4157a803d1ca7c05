import pytest
from hypothesis import find, settings

from tests.strategies import random_scenario, scenarios


@pytest.mark.slow
def test_a_failing_scenario_shrinks_to_what_matters():
    found = find(
        scenarios(disturbed=True),
        lambda scenario: scenario.system.fleet.seats == 4 and scenario.delays,
        settings=settings(),
    )
    network, fleet = found.system.network, found.system.fleet
    assert (len(network.vertiports), len(network.routes), fleet.size, fleet.battery) == (2, 2, 1, None)
    assert found.closures == ()


def test_filling_the_stands_keeps_a_vehicle_that_has_an_outage():
    """Under this seed, vehicle 3 starts at a vertiport with no limit on stands."""
    assert 3 in [closure.vehicle for closure in random_scenario(1974, disturbed=True, real=True).closures]
