import pytest
import structlog
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def fresh_logging():
    """`capture_logs` leaves structlog looking as if the user had set it up, which the API would then respect."""
    structlog.reset_defaults()
