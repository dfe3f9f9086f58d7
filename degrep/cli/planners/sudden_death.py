from typing import Annotated

import typer

from degrep.cli.files import Source, with_reading_flags
from degrep.cli.fitting import working
from degrep.cli.options import Threshold, Use, levels
from degrep.cli.output import Json, Plot, show


@with_reading_flags
def command(
    model: Annotated[
        str | None, typer.Option(metavar="TEXT|FILE", help="A model's text, or the JSON that fit printed.")
    ] = None,
    use: Use = None,
    threshold: Threshold = None,
    groups: Annotated[int | None, typer.Option(metavar="N", help="Groups, and so failures.")] = None,
    group_size: Annotated[int | None, typer.Option(metavar="N", help="Units in each group.")] = None,
    stands: Annotated[
        int | None, typer.Option(metavar="N", help="Units that can run at once. Default: one group.")
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(metavar="FACTOR", help="In place of --groups: know the life to within this factor."),
    ] = None,
    unit_cost: Annotated[float | None, typer.Option(metavar="MONEY", help="The cost of a unit.")] = None,
    time_cost: Annotated[
        float | None, typer.Option(metavar="MONEY", help="The cost of each unit of the test's duration.")
    ] = None,
    quantile: Annotated[
        float, typer.Option(metavar="P", help="The life wanted is the time for this fraction to fail.")
    ] = 0.1,
    confidence: Annotated[float, typer.Option(metavar="C", help="Of its two-sided interval.")] = 0.95,
    judge: Annotated[
        Source | None, typer.Option(metavar="FILE", help="Analyse the first failures of a finished test.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Plan or analyse groups that each stop at their first failure.

    The plan gives the expected duration, unit-hours and precision, beside ordinary tests of the same
    units or on the same stands. Leave out --group-size to find the cheapest one for your stands and costs.

    --judge reads each group's first failure, with or without its survivors, and needs only --group-size.

    \b
    Example:
      degrep plan sudden-death --model 'Weibull(1.5, 1000)' --groups 5 --group-size 8
      degrep plan sudden-death --model 'Weibull(1.5, 1000)' --precision 1.5 \\
          --stands 24 --unit-cost 20 --time-cost 3
    """
    keywords = {name: value for name, value in locals().items() if name not in ("plot", "as_json")}
    from degrep.plan import sudden_death

    keywords |= {"use": levels(use), "judge": None if judge is None else judge.read()}
    with working("Planning"):
        found = sudden_death(**keywords)
    show(found, as_json=as_json, plot=plot)
