import pytest
import structlog
from hypothesis import HealthCheck, Phase, settings

# Explaining a failure runs the test hundreds of times more, which is too slow for whole simulations.
PHASES = set(Phase) - {Phase.explain}
settings.register_profile(
    "seeded", derandomize=True, deadline=None, phases=PHASES, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def fresh_logging():
    """`capture_logs` leaves structlog looking as if the user had set it up, which the API would then respect."""
    structlog.reset_defaults()
