"""Arguments and options that several commands share."""

import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer

from vertisync.core.errors import InputError
from vertisync.runtime.logs import printable

if TYPE_CHECKING:
    from vertisync.bus.handshake import Role
    from vertisync.scenarios.scenario import Scenario

DEFAULT_SCENARIO = "la-morning"
DEFAULT_ADDRESS = "tcp://127.0.0.1:5747"
ANY_LOCAL_PORT = "tcp://127.0.0.1:*"
DEFAULT_TIMEOUT_S = 60.0
DEFAULT_WAIT_S = 600.0


def _above_zero(value: float | None) -> float | None:
    """The check on an option that is a time or a factor."""
    if value is not None and not 0 < value <= 1e9:
        raise typer.BadParameter(f"found {value:g}; expected a number above 0 and at most 1e9")
    return value


ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help="A file or a bundled name.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario value; may repeat."),
]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="Seed for demand and delays.")]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write; by default a new folder under results/.")
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace the results in that folder.")]
FirstSeedOption = Annotated[int | None, typer.Option(metavar="N", help="The first seed; by default the scenario's.")]
StudyPolicyOption = Annotated[str | None, typer.Option(metavar="P", help="A built-in policy, or yours as module:name.")]
WorkersOption = Annotated[int | None, typer.Option(metavar="N", help="Local processes; by default one a core.")]
SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print everything as JSON.")]
LogFormatOption = Annotated[Literal["text", "json"], typer.Option(help="The format of log lines.")]
LogLevelOption = Annotated[Literal["debug", "info", "warning", "error"], typer.Option(help="The least to log.")]

# For the commands that listen on the bus or connect to it.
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
    typer.Option(metavar="FACTOR", callback=_above_zero, help="Pace the clock: simulated seconds per real second."),
]
TimeoutOption = Annotated[
    float, typer.Option(metavar="SECONDS", callback=_above_zero, help="How long a participant may take to answer.")
]
WaitOption = Annotated[
    float, typer.Option(metavar="SECONDS", callback=_above_zero, help="How long to wait for the others to start.")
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


def overrides_from(settings: list[str] | None, seed: int | None) -> dict[str, object]:
    """The overrides that `--set` and `--seed` give."""
    from vertisync.scenarios.overrides import parse_settings

    return parse_settings(settings or []) | ({} if seed is None else {"seed": seed})


def scenario_from_options(source: str, settings: list[str] | None, seed: int | None = None) -> "Scenario":
    """Load a command's scenario with its `--set` and `--seed`, and print its notes."""
    from vertisync.scenarios.loading import load_scenario

    scenario = load_scenario(source, overrides_from(settings, seed))
    print_notes(scenario)
    return scenario


def print_notes(scenario: "Scenario") -> None:
    """Say on standard error what was skipped or assumed in reading a scenario."""
    for note in scenario.notes:
        print(f"note: {printable(note)}", file=sys.stderr)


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
