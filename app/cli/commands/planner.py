"""`vertisync planner`."""

from vertisync.cli.commands import bus_options as bus
from vertisync.cli.commands import options


def planner(
    policy: bus.PolicyOption = None,
    hub: bus.HubOption = bus.DEFAULT_ADDRESS,
    keys: bus.KeysOption = None,
    wait: bus.WaitOption = bus.DEFAULT_WAIT_S,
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
    from vertisync.runtime.logs import configure_logs

    configure_logs("planner", log_format, log_level)
    name = DEFAULT_POLICY if policy is None else policy
    find_policy(name)
    with joined("planner", hub, name, keys, wait) as connection:
        serve_policy(connection, name)
