"""Each paper's formulas as printed, its printed numbers, and the ledger that compares the two."""

from importlib import import_module
from types import ModuleType

from degrep.papers._ledger import ledger

__all__ = ["bluvband", "jang", "johnson", "ledger", "wu_chang", "zhai"]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
