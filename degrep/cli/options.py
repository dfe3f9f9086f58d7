"""Flags that several commands share."""

from typing import Annotated

import typer

from degrep.errors import InputError

PlanningModel = Annotated[
    str,
    typer.Option("--model", metavar="TEXT|FILE", help="A model's text, or the JSON file that fit printed."),
]
Threshold = Annotated[float | None, typer.Option(help="The reading at which a unit has failed.")]
Use = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=LEVEL", help="A stress level for an accelerated model. May be repeated."),
]


def levels(pairs: list[str] | None) -> dict[str, str] | None:
    """The value of `use=` from the --use flags."""
    found: dict[str, str] = {}
    for pair in pairs or ():
        column, _, level = (part.strip() for part in pair.rpartition("="))
        if not column or not level or column in found:
            raise InputError(f"Cannot use {pair!r}. Give each stress once, as in --use celsius=40.")
        found[column] = level
    return found or None
