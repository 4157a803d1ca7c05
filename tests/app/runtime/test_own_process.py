import subprocess
import sys

import pytest

LEAN_WORLD = """
import sys
from vertisync.runtime.own_process import defer_the_rest_of_mesa
defer_the_rest_of_mesa()
from vertisync.agents.world import World
assert "scipy" not in sys.modules
"""


@pytest.mark.parametrize(
    "use",
    [
        "import mesa; assert issubclass(World, mesa.Model) and mesa.experimental.continuous_space",
        pytest.param("from mesa.discrete_space import Network; from mesa import batch_run", marks=pytest.mark.slow),
        pytest.param("from mesa.experimental.continuous_space import ContinuousSpace", marks=pytest.mark.slow),
    ],
)
def test_the_world_needs_little_of_mesa_and_a_users_policy_can_still_have_all_of_it(use):
    subprocess.run([sys.executable, "-c", LEAN_WORLD + use], check=True)
