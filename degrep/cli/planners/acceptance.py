from typing import Annotated

import typer

from degrep.cli.files import Source, with_reading_flags
from degrep.cli.fitting import working
from degrep.cli.options import Threshold, Use, levels
from degrep.cli.output import Json, Plot, show


@with_reading_flags
def command(
    good: Annotated[
        str, typer.Option(metavar="TEXT|FILE", help="The lot to accept: a model, or the JSON of a fit.")
    ],
    threshold: Threshold,
    bad: Annotated[str | None, typer.Option(metavar="TEXT|FILE", help="The lot to reject.")] = None,
    duration: Annotated[float | None, typer.Option(metavar="TIME", help="The length of the test.")] = None,
    inspections: Annotated[int, typer.Option(metavar="N", help="Inspections, at equal intervals.")] = 1,
    units: Annotated[int | None, typer.Option(metavar="N", help="All the units on test.")] = None,
    tightened: Annotated[
        bool, typer.Option("--tightened", help="Let the critical values follow the curve.")
    ] = False,
    destructive: Annotated[
        bool, typer.Option("--destructive", help="Read each unit once, and judge it singly.")
    ] = False,
    failures: Annotated[
        int | None, typer.Option(metavar="N", help="The failures that a destructive test allows.")
    ] = None,
    producer_risk: Annotated[
        float | None, typer.Option(metavar="P", help="The chance of rejecting the good lot.")
    ] = None,
    consumer_risk: Annotated[
        float | None, typer.Option(metavar="P", help="The chance of accepting the bad lot.")
    ] = None,
    use: Use = None,
    judge: Annotated[
        Source | None, typer.Option("--judge", metavar="FILE", help="Judge these readings by the plan.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Plan or judge a test that tells a good lot from a bad one.

    The same units are read at each inspection and their mean is judged. With --destructive they are
    split equally between the inspections and judged singly.

    \b
    Give                            and it finds
      --duration, --units           the chances of acceptance
      --duration, --producer-risk   the fewest units (destructive: the most); no buyer is protected
      --duration, --bad, both risks the fewest units, with scaled critical values
      --units, --bad, both risks    the shortest test

    With --units, --duration and --producer-risk it scales the critical values to meet that risk. To
    judge readings, repeat the flags that made the plan and add --judge.

    \b
    Example:
      degrep plan acceptance --good 'GeneralPath(rate=Normal(0.2, 0.046), noise=0.19)' \\
          --bad 'GeneralPath(rate=Normal(0.25, 0.046), noise=0.19)' --threshold 10 \\
          --duration 40 --inspections 4 --tightened --producer-risk 0.05 --consumer-risk 0.1
      degrep plan acceptance --good 'GeneralPath(rate=Normal(0.002, 0.00046), noise=0.19)' \\
          --threshold 10 --duration 4000 --inspections 4 --tightened --units 15 --judge lasers
    """
    from degrep.plan import acceptance

    with working("Planning"):
        plan = acceptance(
            good,
            threshold=threshold,
            bad=bad,
            duration=duration,
            inspections=inspections,
            units=units,
            tightened=tightened,
            destructive=destructive,
            failures=failures,
            producer_risk=producer_risk,
            consumer_risk=consumer_risk,
            use=levels(use),
        )
    show(plan if judge is None else plan.judge(judge.readings()), as_json=as_json, plot=plot)
