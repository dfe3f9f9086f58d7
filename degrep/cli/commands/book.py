from pathlib import Path
from typing import Annotated

import typer

from degrep.cli.output import tell
from degrep.errors import InputError


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the book.")] = Path("_build"),
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="CHAPTER", help="Build this chapter alone, such as jang. May be repeated."),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "-p",
            "--parameter",
            metavar="NAME VALUE",
            help="Change a parameter in each chapter that has it. May be repeated.",
        ),
    ] = None,
    pdf: Annotated[
        bool, typer.Option("--pdf", help="Also print it as DIR/pdf/degrep.pdf. Needs Chromium or Chrome.")
    ] = False,
    values: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
) -> None:
    """Run the book's notebooks and build its pages.

    The pages go to DIR/html and the executed notebooks to DIR/notebooks. They replace those of an
    earlier build; your own files there are never touched. A failing cell or a Sphinx warning ends the
    build with status 1, and names the chapter and the cell.

    \b
    Example:
      degrep book --only jang -p seed 7 --out my-book
    """
    from degrep.publish.extra import require_book_extra

    require_book_extra("Building the book")
    from degrep.publish.book import build
    from degrep.publish.execute import BuildError

    if len(parameter or ()) != len(values or ()):
        raise InputError("Give each parameter as -p NAME VALUE, and a chapter as --only CHAPTER.")
    try:
        built = build(
            out,
            only=only or (),
            parameters=dict(zip(parameter or (), values or (), strict=True)),
            pdf=pdf,
            tell=tell,
        )
    except BuildError as error:
        tell(f"Error: {error}")
        raise typer.Exit(1) from None
    tell(f"Open {' or '.join(map(str, built))}")
