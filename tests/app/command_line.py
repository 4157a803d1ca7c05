"""The commands and their flags, as the command line knows them."""

import typer

from vertisync.cli import application


def leaves(group, *path):
    for name, command in group.commands.items():
        yield from leaves(command, *path, name) if hasattr(command, "commands") else [((*path, name), command)]


COMMANDS = dict(leaves(typer.main.get_command(application())))


def flags_of(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
