"""`vertisync advise`."""

import json
from typing import Annotated

import typer

from vertisync.cli.commands import options


def advise(
    scenario: options.ScenarioArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    policy: options.StudyPolicyOption = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each change.")] = 5,
    seed: options.FirstSeedOption = None,
    settings: options.SetOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Try single changes, and rank them by the waiting saved.

    The changes are more vehicles, pads, stands, chargers and power, and the other policies.

    \b
    Example:
      vertisync advise la-morning --set fleet.size=40
    """
    from vertisync.cli.terminal.advice_text import print_advice
    from vertisync.planner.policies import DEFAULT_POLICY
    from vertisync.studies.advise import advise as try_changes

    advice = try_changes(
        scenario,
        policy=DEFAULT_POLICY if policy is None else policy,
        seeds=seeds,
        overrides=options.overrides_from(settings, seed),
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    if as_json:
        print(json.dumps(advice, indent=2))
    else:
        print_advice(advice)
