"""Every number that the bulletin derives."""

from collections.abc import Iterator
from functools import partial

from degrep.papers.claim import Claim, Correction
from degrep.papers.johnson import printed
from degrep.papers.johnson.problem import GAIN, LIFE_RATIO, LOSS, PROFIT_RATIO, RELIABILITY, SHAPE

_SCALE = 1000
_DECISIONS = "Decisions"
_SLIPS = {
    ("Example 2", "Life, 20 units", "748"): Correction(
        "748 is a slip for 746, which the printed total bears out", printed="746"
    ),
}


def _total(shape: float, units: int, samples: int = 1) -> float:
    return samples * printed.median_values(shape, _SCALE, units).sum()


def _lives(where: str, column: str, shape: float, text: str, group_size: int = 1) -> Iterator[Claim]:
    values = text.split()

    def life(index: int) -> float:
        scale = _SCALE / printed.sudden_death_divisor(group_size, shape)
        return printed.median_values(shape, scale, len(values))[index]

    for index, value in enumerate(values):
        yield Claim(
            where=where,
            row=str(index + 1),
            column=column,
            printed=value,
            compute=partial(life, index),
            correction=_SLIPS.get((where, column, value)),
        )


def _ranks(text: str) -> Iterator[Claim]:
    values = text.split()
    for index, value in enumerate(values):
        yield Claim(
            where="Example 1",
            row=str(index + 1),
            column=f"Rank, {len(values)} units",
            printed=value,
            compute=partial(lambda i: printed.median_ranks(len(values))[i], index),
            tolerance=1e-7,
            note=""
            if index
            else "The program works in single precision, so ranks are compared to within 1e-7",
        )


def _sum(where: str, shape: float, units: int, text: str, note: str = "") -> Claim:
    compute = partial(_total, shape, units)
    return Claim(
        where=where, row="Total", column=f"Life, {units} units", printed=text, compute=compute, note=note
    )


def _square_root(example: str, samples: int, units: int, text: str) -> Claim:
    return Claim(
        where=_DECISIONS,
        row=f"{example}: units said to equal {samples} samples of {units}",
        printed=text,
        compute=partial(printed.equivalent_units, samples, units),
        note="The arithmetic of the square-root rule is right, but the rule is unsound: "
        "several samples hold the information of their own units and no more",
    )


def _example_1() -> Iterator[Claim]:
    yield from _lives("Example 1", "Life, 10 units", 2.5, "345 502 618 720 816 912 1013 1127 1268 1487")
    yield from _ranks(
        "6.730765E-02 .1634615 .2596154 .3557692 .4519231 .548077 .6442308 .7403846 .8365385 .9326923"
    )
    yield from _lives("Example 1", "Life, 3 units", 2.5, "556 864 1201")
    yield from _ranks(".2058824 .5 .7941177")
    yield _sum("Example 1", 2.5, 10, "8808")
    yield _sum("Example 1", 2.5, 3, "2621")
    yield Claim(
        where=_DECISIONS,
        row="Example 1: hours for 2 samples of 3",
        printed="5,242",
        compute=partial(_total, 2.5, 3, 2),
    )
    yield _square_root("Example 1", 2, 3, "12")


def _example_2() -> Iterator[Claim]:
    twenty = "187 295 377 447 512 572 631 688 748 803 862 923 987 1055 1129 1212 1307 1422 1576 1836"
    yield from _lives("Example 2", "Life, 20 units", 2, twenty)
    yield from _lives("Example 2", "Life, 5 units", 2, "373 615 833 1075 1429")
    yield _sum("Example 2", 2, 20, "17,567")
    yield _sum("Example 2", 2, 5, "4,326", "The five printed lives themselves add up to 4,325")
    yield Claim(
        where=_DECISIONS,
        row="Example 2: hours for 2 samples of 5",
        printed="8,652",
        compute=partial(_total, 2, 5, 2),
        note="This is twice the printed total of 4,326, and carries its slip",
    )
    yield _square_root("Example 2", 2, 5, "20")


def _example_3() -> Iterator[Claim]:
    yield from _lives("Example 3", "Life, 5 units", 1.5, "268 523 783 1101 1610")
    yield from _lives("Example 3", "First of 8, 5 groups", 1.5, "67 131 196 275 403", group_size=8)
    yield Claim(
        where=_DECISIONS,
        row="Example 3: times sooner, for the first of 8",
        printed="4",
        compute=partial(printed.sudden_death_divisor, 8, 1.5),
    )


def _closing_problem() -> Iterator[Claim]:
    # The guessed evidence grows as the square root of the units, so one unit's gives the number.
    each = printed.guessed_evidence(1, SHAPE, LIFE_RATIO, 1 - RELIABILITY)
    guess = (printed.required_evidence(GAIN, LOSS, PROFIT_RATIO) / each) ** 2
    yield Claim(
        where=_DECISIONS,
        row="Closing problem: units in one sample",
        printed="167",
        note="It comes from the GOAL CONFIDENCE program, which is not available. "
        f"Our guess at its formula gives {guess:.1f}",
    )
    samples = partial(printed.samples_needed, 167, 5)
    yield Claim(
        where=_DECISIONS, row="Closing problem: samples of 5 in place of 167", printed="6", compute=samples
    )
    yield _square_root("Closing problem", 6, 5, "180")
    yield Claim(
        where=_DECISIONS,
        row="Closing problem: units in those samples",
        printed="30",
        compute=lambda: 5 * samples(),
    )


def claims() -> list[Claim]:
    found = [*_example_1(), *_example_2(), *_example_3(), *_closing_problem()]
    return sorted(found, key=lambda claim: claim.where == _DECISIONS)
