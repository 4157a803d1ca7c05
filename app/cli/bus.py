"""The commands of a run whose programs start separately: `hub`, `world`, `planner`, `watch`, `conformance`, `keys`."""

import os
from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal

import typer

from vertisync.cli import options
from vertisync.cli.run import progress_bar, show_outcome
from vertisync.core.errors import InputError, RunError
from vertisync.runtime.logs import configure_logs, printable

TRIAL_MIN = 30


def hub(
    listen: options.ListenOption = options.DEFAULT_ADDRESS,
    out: options.OutOption = None,
    overwrite: options.OverwriteOption = False,
    with_flight: Annotated[bool, typer.Option("--with-flight", help="Also wait for a flight simulator.")] = False,
    realtime: options.RealtimeOption = None,
    keys: options.KeysOption = None,
    insecure: options.InsecureOption = False,
    timeout: options.TimeoutOption = options.DEFAULT_TIMEOUT_S,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Be the hub of a run whose world and planner start separately.

    It keeps the clock, records the run and writes the results. If VERTISYNC_TOKEN is set, every participant
    must show the same token.

    \b
    Example:
      vertisync hub --out results/apart & vertisync world la-morning & vertisync planner
    """
    from vertisync.bus.access import TOKEN_VARIABLE
    from vertisync.bus.handshake import Role
    from vertisync.bus.hub_socket import HubSocket, Listener
    from vertisync.bus.watchdog import Timeouts
    from vertisync.runtime.folders import result_folder
    from vertisync.runtime.hosting import Hosting, host

    configure_logs("hub", log_format, log_level)
    roles: list[Role] = ["world", "planner", "flight"] if with_flight else ["world", "planner"]
    tokens: dict[Role, str] = dict.fromkeys([*roles, "observer"], os.environ.get(TOKEN_VARIABLE, ""))
    with (
        closing(HubSocket(Listener(listen, keys, insecure))) as socket,
        result_folder(out, "hub", overwrite) as claim,
        progress_bar() as on_step,
    ):
        outcome = host(socket, claim, Hosting(tokens, Timeouts(timeout, wait), roles, realtime, on_step=on_step))
    show_outcome(outcome)


def world(
    scenario: options.ScenarioArgument = options.DEFAULT_SCENARIO,
    hub: options.HubOption = options.DEFAULT_ADDRESS,
    seed: options.SeedOption = None,
    settings: options.SetOption = None,
    keys: options.KeysOption = None,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Be the vertiports, vehicles and passengers of a hub's run.

    \b
    Example:
      vertisync world la-morning --hub tcp://127.0.0.1:5747
    """
    configure_logs("world", log_format, log_level)
    loaded = options.scenario_from_options(scenario, settings, seed)

    from vertisync.agents.on_the_bus import serve_world
    from vertisync.runtime.joining import joined

    with joined("world", hub, "", keys, wait) as connection:
        serve_world(connection, loaded)


def planner(
    policy: options.PolicyOption = None,
    hub: options.HubOption = options.DEFAULT_ADDRESS,
    keys: options.KeysOption = None,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Be the planner of a hub's run.

    \b
    Example:
      vertisync planner --policy fcfs --hub tcp://127.0.0.1:5747
    """
    from vertisync.planner.planner import serve_policy
    from vertisync.planner.policies import DEFAULT_POLICY, find_policy
    from vertisync.runtime.joining import joined

    configure_logs("planner", log_format, log_level)
    name = DEFAULT_POLICY if policy is None else policy
    find_policy(name)
    with joined("planner", hub, name, keys, wait) as connection:
        serve_policy(connection, name)


def watch(
    hub: options.HubOption = options.DEFAULT_ADDRESS,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The page's port; 0 is any free one.")] = 0,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="If --hub is an address: the run's folder, for its background and report."),
    ] = None,
    keys: options.KeysOption = None,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Show a hub's run, or a published replay, on a live map.

    \b
    Example:
      vertisync watch --hub results/la-morning
    """
    from vertisync.bus.access import HUB_FILE, is_address
    from vertisync.runtime.joining import joined
    from vertisync.runtime.live_view import live_site

    if results and not results.is_dir():
        raise InputError(f"--results: {results} is no folder; expected the result folder of the run")
    if results is None and not is_address(hub):
        results = Path(hub).parent if Path(hub).name == HUB_FILE else Path(hub)
    configure_logs("observer", log_format, log_level)
    with live_site(port, results) as site, joined("observer", hub, "live view", keys, wait) as connection:
        site.show(connection)
        site.await_report()


def conformance(
    role: Annotated[
        Literal["world", "planner", "flight", "observer"],
        typer.Argument(metavar="ROLE", help="world, planner, flight or observer."),
    ],
    command: Annotated[
        list[str] | None, typer.Argument(metavar="[-- COMMAND...]", help="What starts the participant.")
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help=f"On loopback; without a command, {options.DEFAULT_ADDRESS} by default."),
    ] = None,
    timeout: options.TimeoutOption = 20,
    wait: options.WaitOption = options.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
) -> None:
    """Test an outside participant, and say what it got wrong.

    The command is started with VERTISYNC_HUB and VERTISYNC_TOKEN set. Without one, start the participant yourself.

    \b
    Example:
      vertisync conformance flight -- python examples/flight.py
    """
    from vertisync.bus.access import is_loopback, split_address
    from vertisync.bus.hub_socket import Listener
    from vertisync.bus.watchdog import Timeouts
    from vertisync.scenarios.loading import load_scenario
    from vertisync.studies.conformance.trial import Bench
    from vertisync.studies.conformance.verdicts import examine

    configure_logs("hub", log_format, "error" if command else "warning")
    address = listen or (options.ANY_LOCAL_PORT if command else options.DEFAULT_ADDRESS)
    if not is_loopback(split_address(address)[0]):
        raise InputError(f"found --listen {address}; expected a loopback address, such as {options.DEFAULT_ADDRESS}")
    scenario = load_scenario(options.DEFAULT_SCENARIO, {"time.duration_min": TRIAL_MIN})
    timeouts = Timeouts(timeout, wait, outsiders_may_rejoin=False)
    failed = 0
    for verdict in examine(Bench(role, command or (), scenario, Listener(address), timeouts)):
        print(f"{verdict.word:<8}{verdict.duty}")
        for fault in verdict.faults or ():
            print(f"          {printable(fault)}")
        failed += bool(verdict.faults) and verdict.is_binding
    if failed:
        raise RunError(f"the participant failed {failed} of its checks")


def keys(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path("keys")) -> None:
    """Make CURVE keys for a run across machines.

    The hub needs hub.key_secret and each role's .key. A participant needs hub.key and its role's .key_secret.

    \b
    Example:
      vertisync keys keys
    """
    from vertisync.bus.keys import OWNERS, make_keys

    make_keys(folder)
    print(printable(f"Wrote a .key and a .key_secret to {folder} for each of: {', '.join(OWNERS)}"))
