"""CPU time of each kind of acceptance plan, after start-up. The target is one second."""

import time
import warnings

from degrep import DegrepWarning, InputError
from degrep.plan import acceptance
from tests.plan.acceptance.plain import LOTS

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
QUESTIONS = {
    "given": {"duration": 40, "units": 8},
    "producer": {"duration": 40, "producer_risk": 0.3},
    "both": {"duration": 40, **RISKS},
    "shortest": {"units": 120, **RISKS},
}


def seconds(lot, **question):
    start = time.process_time()
    try:
        acceptance(
            lot.text(1),
            bad=lot.text(1.25),
            threshold=lot.threshold,
            inspections=4,
            tightened=True,
            **question,
        )
    except InputError:
        return f"{time.process_time() - start:9.2f}*"
    return f"{time.process_time() - start:9.2f} "


def main():
    warnings.simplefilter("ignore", DegrepWarning)
    seconds(LOTS["wiener"], **QUESTIONS["both"])  # loads the libraries
    print(" " * 41 + "".join(f"{name:>9} " for name in QUESTIONS))
    for name, lot in LOTS.items():
        for kind in ("mean", "destructive"):
            times = [seconds(lot, **question, destructive=kind != "mean") for question in QUESTIONS.values()]
            print(f"{name:28} {kind:12}" + "".join(times))
    print("* no such plan exists, and the time is that of finding so")


if __name__ == "__main__":
    main()
