"""Options of the commands that listen on the bus or connect to it."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from vertisync.core.errors import InputError

if TYPE_CHECKING:
    from vertisync.bus.handshake import Role

DEFAULT_ADDRESS = "tcp://127.0.0.1:5747"
ANY_LOCAL_PORT = "tcp://127.0.0.1:*"
DEFAULT_TIMEOUT_S = 60.0
DEFAULT_WAIT_S = 600.0


def above_zero(value: float | None) -> float | None:
    """The check on an option that is a time or a factor."""
    if value is not None and not 0 < value <= 1e9:
        raise typer.BadParameter(f"found {value:g}; expected a number above 0 and at most 1e9")
    return value


def outside_roles(external: Iterable[StrEnum] | None, **chosen: tuple[str, object]) -> list["Role"]:
    """The roles that `--external` leaves to outside programs.

    `chosen` has, by role, the name of an option that only our own participant takes, and its value. Raises `InputError`
    if one is given for an outside role.
    """
    outside = list(dict.fromkeys(role.value for role in external or ()))
    for role, (flag, given) in chosen.items():
        if given and role in outside:
            raise InputError(f"found {flag} with --external {role}; that is the outside {role}'s to choose")
    return cast(list["Role"], outside)


ListenOption = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Where the hub listens. Beyond loopback, give --keys or --insecure.")
]
HubOption = Annotated[
    str,
    typer.Option(metavar="ADDRESS", envvar="VERTISYNC_HUB", help="The hub's address, or its result folder."),
]
KeysOption = Annotated[
    Path | None, typer.Option(metavar="DIR", envvar="VERTISYNC_KEYS", help="CURVE keys from `vertisync keys`.")
]
InsecureOption = Annotated[bool, typer.Option("--insecure", help="Listen beyond loopback without keys.")]
RealtimeOption = Annotated[
    float | None,
    typer.Option(metavar="FACTOR", callback=above_zero, help="Pace the clock: simulated seconds per real second."),
]
TimeoutOption = Annotated[
    float, typer.Option(metavar="SECONDS", callback=above_zero, help="How long a participant may take to answer.")
]
WaitOption = Annotated[
    float, typer.Option(metavar="SECONDS", callback=above_zero, help="How long to wait for the others to start.")
]
AircraftOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="What the flight simulator flies; by default an air taxi.")
]
PolicyOption = Annotated[
    str | None,
    typer.Option(
        metavar="P",
        help="vertisync-rolling, vertisync, vertisync-rebalancing, fcfs, fcfs-rebalancing, or your own as module:name.",
    ),
]
