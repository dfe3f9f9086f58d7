"""What every part of a model shares: named parameters, blanks, and a text form.

Inside the package a parameter may also be an array, so that one model stands for a batch of them.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self

from degrep import require
from degrep.errors import InputError

Kind = Literal["real", "positive", "spread", "correlation", "share"]

_CHECKS = {"real": require.number, "positive": require.positive, "spread": require.not_negative}


class Parameter(NamedTuple):
    value: Any
    kind: Kind


class Value:
    """Subclasses are `@dataclass(frozen=True, repr=False)`, and list their parameters in `_kinds`."""

    _kinds: ClassVar[Mapping[str, Kind]] = {}

    def __post_init__(self) -> None:
        for name, kind in self._kinds.items():
            value = getattr(self, name)
            if value is not None and not self._nests(name, value):
                self.__dict__[name] = _CHECKS[kind](f"{type(self).__name__}'s {name}", value)

    def _nests(self, name: str, value: object) -> bool:
        """Whether this parameter holds a part with parameters of its own, as it may."""
        return False

    def _with(self, **changes: Any) -> Self:
        """A copy with these fields changed, unchecked."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, **changes)
        return twin

    def _parameters(self, prefix: str = "") -> dict[str, Parameter]:
        """Every parameter under its dotted name, such as `rate.sd`."""
        found = {}
        for name, kind in self._kinds.items():
            if isinstance(value := getattr(self, name), Value):
                found.update(value._parameters(f"{prefix}{name}."))
            else:
                found[prefix + name] = Parameter(value, kind)
        return found

    def _filled(self, values: Mapping[str, Any], prefix: str = "") -> Self:
        """A copy with the parameters of these dotted names replaced, unchecked."""
        changes = {}
        for name in self._kinds:
            if isinstance(value := getattr(self, name), Value):
                changes[name] = value._filled(values, f"{prefix}{name}.")
            elif prefix + name in values:
                changes[name] = values[prefix + name]
        return self._with(**changes)

    def _blanks(self) -> list[str]:
        return [name for name, parameter in self._parameters().items() if parameter.value is None]

    def _require_complete(self, purpose: str, *, ignoring: Iterable[str] = ()) -> None:
        """Refuse blanks. A blank correlation is allowed, and counts as 0."""
        blanks = [n for n in self._blanks() if n not in ignoring and not n.startswith("correlation")]
        if blanks:
            raise InputError(
                f"{self!r} leaves {', '.join(blanks)} blank, and {purpose} needs numbers. "
                "Type them in, or fit the model to data first."
            )

    def _as_text(self, significant: int | None = None) -> str:
        """The text that `--model` accepts: exact, or rounded for display."""
        words, in_order = [], True
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if value == field.default:
                in_order = False
            else:
                label = "" if in_order and not field.kw_only else f"{field.name}="
                words.append(label + _literal(value, significant))
        return f"{type(self).__name__}({', '.join(words)})"

    def __repr__(self) -> str:
        return self._as_text()


class FrozenMap(dict[str, Any]):
    """A mapping that a frozen model can hold, hash and pickle."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("A model cannot be changed. Make a new one.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> Any:
        return FrozenMap, (dict(self),)


def _literal(value: Any, significant: int | None) -> str:
    if isinstance(value, Value):
        return value._as_text(significant)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_literal(item, significant)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(_literal(item, significant) for item in value) + "]"
    if isinstance(value, float):
        shown = float(f"{value:.{significant}g}") if significant else float(value)
        return repr(shown + 0.0).removesuffix(".0")
    return repr(value)
