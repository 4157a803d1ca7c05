"""Programs written against a release keep working: `interface.json` may only grow."""

import inspect
import json
from pathlib import Path

import pytest

import vertisync
from tests.app.command_line import COMMANDS, flags_of

RELEASED = json.loads((Path(__file__).parent / "interface.json").read_text())


def parameters(function, kind):
    return [name for name, each in inspect.signature(function).parameters.items() if each.kind == kind]


def test_nothing_is_exported_by_accident():
    assert sorted(vertisync.__all__) == sorted([*RELEASED["functions"], *RELEASED["classes"]])


@pytest.mark.parametrize(("name", "released"), RELEASED["functions"].items())
def test_a_function_takes_the_arguments_that_it_took(name, released):
    function = getattr(vertisync, name)
    positional = parameters(function, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    assert positional[: len(released["positional"])] == released["positional"]
    assert set(released["keywords"]) <= set(inspect.signature(function).parameters)


@pytest.mark.parametrize(("name", "members"), RELEASED["classes"].items())
def test_a_class_has_the_members_that_it_had(name, members):
    kind = getattr(vertisync, name)
    assert set(members) <= {*dir(kind), *inspect.get_annotations(kind)}


def test_each_command_has_the_flags_that_it_had():
    for command, flags in RELEASED["commands"].items():
        assert set(flags) <= flags_of(COMMANDS[tuple(command.split())])
