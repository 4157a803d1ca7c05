"""Refusing a policy that cannot be made, before any run starts."""

from vertisync.core.errors import InputError, VertiSyncError
from vertisync.core.system import System
from vertisync.planner.policies import make_policy


def try_policy(name: str, system: System) -> None:
    try:
        make_policy(name, system)
    except VertiSyncError:
        raise
    except Exception as error:
        raise InputError(f"policy {name!r}: calling it with the system failed with {error!r}") from error
