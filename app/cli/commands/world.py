"""`vertisync world`."""

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options


def world(
    scenario: options.ScenarioArgument = options.DEFAULT_SCENARIO,
    hub: bus.HubOption = bus.DEFAULT_ADDRESS,
    seed: options.SeedOption = None,
    settings: options.SetOption = None,
    keys: bus.KeysOption = None,
    wait: bus.WaitOption = bus.DEFAULT_WAIT_S,
    log_format: options.LogFormatOption = "text",
    log_level: options.LogLevelOption = "info",
) -> None:
    """Be the vertiports, vehicles and passengers of a hub's run.

    \b
    Example:
      vertisync world la-morning --hub tcp://127.0.0.1:5747
    """
    from vertisync.runtime.logs import configure_logs

    configure_logs("world", log_format, log_level)
    loaded = options.scenario_from_options(scenario, settings, seed)

    from vertisync.agents.on_the_bus import serve_world
    from vertisync.runtime.joining import joined

    with joined("world", hub, "", keys, wait) as connection:
        serve_world(connection, loaded)
