"""BlueSky as the flight simulator of a run: `python -m vertisync.agents.bluesky`."""

from importlib.util import find_spec

from vertisync.agents.flight.bluesky.flight_plan import flight_plans
from vertisync.core.errors import missing_extra
from vertisync.core.system import System


def check(system: System) -> None:
    """Refuse, without the seconds that BlueSky takes to start, a run that it could not fly."""
    flight_plans(system)
    require_bluesky()


def require_bluesky() -> None:
    if find_spec("bluesky") is None:
        raise missing_extra("BlueSky is not installed", "bluesky")
