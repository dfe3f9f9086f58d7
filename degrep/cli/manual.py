"""A Sphinx extension that writes the book's command reference from the commands' own help."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer

from degrep.cli.app import app
from degrep.publish.markdown import fenced, from_docstring, literal, table


def commands(name: str = "degrep", command: Any = None) -> Iterator[tuple[str, Any]]:
    """Every command and group of commands, by the words that call it."""
    command = command or typer.main.get_command(app)
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", inner)


def _help(text: str) -> Iterator[str]:
    for paragraph in re.split(r"\n\s*\n", inspect.cleandoc(text)):
        if not paragraph.startswith("\b"):
            yield from_docstring(paragraph)
        elif example := re.fullmatch(r"\x08\n(Examples?:)\n(.*)", paragraph, re.DOTALL):
            yield f"{example[1]}\n\n{fenced(inspect.cleandoc(chr(10) + example[2]), 'bash')}"
        else:
            yield fenced(paragraph[1:])


def command_reference(sphinx: object) -> str:
    parts = []
    for name, command in commands():
        context = typer.Context(command, info_name=name)
        usage = " ".join([name, *command.collect_usage_pieces(context)])
        parts += [
            f"(command-{name.replace(' ', '-')})=\n## `{name}`",
            fenced(usage),
            *_help(command.help or ""),
        ]
        records = filter(None, (option.get_help_record(context) for option in command.params))
        rows = [
            (f"`{flag.removesuffix(' <str>')}`".replace("|", r"\|"), literal(text)) for flag, text in records
        ]
        parts += [table(["Argument", "Meaning"], rows)] * bool(rows)
    return "\n\n".join(parts)


def setup(sphinx: Any) -> dict[str, Any]:
    from degrep.publish.extension import generate

    generate(sphinx, "command reference", command_reference)
    return {"parallel_read_safe": True}
