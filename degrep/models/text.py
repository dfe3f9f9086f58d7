"""A model from its text form. The text is parsed against a list of known names, and never run."""

import ast
from typing import Any

from degrep import require
from degrep.errors import InputError
from degrep.models.base import Model
from degrep.models.curves import Linear, Logarithmic, Power, Saturating
from degrep.models.distributions import Classes, Exponential, Gamma, Lognormal, Normal, Weibull
from degrep.models.laws import Arrhenius, Factors, InversePower, LogLinear
from degrep.models.paths import CrackGrowth, GeneralPath
from degrep.models.processes import GammaProcess, InverseGaussianProcess, WienerProcess
from degrep.models.stress import Accelerated

MOST_CHARACTERS = 2000
_EXAMPLE = "GeneralPath(Power(), rate=Lognormal())"
_KNOWN: dict[str, Any] = {
    part.__name__: part
    for part in (
        *(GeneralPath, WienerProcess, GammaProcess, InverseGaussianProcess, CrackGrowth, Accelerated),
        *(Normal, Lognormal, Weibull, Exponential, Gamma, Classes),
        *(Linear, Power, Logarithmic, Saturating),
        *(Arrhenius, InversePower, LogLinear, Factors),
    )
}


def parse(text: str) -> Model:
    """
    >>> parse("WienerProcess(rate=Normal(2, sd=0.5), start=-1)")
    WienerProcess(rate=Normal(2, 0.5), start=-1)
    """
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The model's text has {len(text):,} characters. The limit is {MOST_CHARACTERS:,}.")
    try:
        model = _value(ast.parse(text.strip(), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else "it is not a model's text"
        raise InputError(
            f"Cannot read the model {text[:80]!r}: {reason}. Write it like {_EXAMPLE}."
        ) from None
    if not isinstance(model, Model):
        raise InputError(f"{text.strip()[:80]!r} is not a whole model. Write it like {_EXAMPLE}.")
    return model


def _value(node: ast.expr | None) -> Any:
    match node:
        case ast.Constant(value=float() | int() | str() | None as value):
            return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=ast.Constant(value=float() | int() as number)):
            return -number if isinstance(node.op, ast.USub) else number
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
        case ast.Dict(keys=keys, values=values) if all(isinstance(key, ast.Constant) for key in keys):
            return {_value(key): _value(item) for key, item in zip(keys, values, strict=True)}
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(value=ast.Name(id="dg" | "degrep"), attr=name)):
            return _call(require.one_of("name in a model", name, _KNOWN), node)
        case ast.Name(id=name):
            require.one_of("name in a model", name, _KNOWN)
            raise InputError(f"{name} needs its brackets. Write {name}().")
    shown = ast.unparse(node)[:60] if node else "**"
    raise InputError(f"A model holds only numbers, None and degrep's own names, not {shown!r}.")


def _call(name: str, node: ast.Call) -> Any:
    fields = [field for field in _KNOWN[name].__dataclass_fields__ if not field.startswith("_")]
    keywords = {require.one_of(f"argument of {name}", k.arg, fields): _value(k.value) for k in node.keywords}
    if len(keywords) < len(node.keywords):
        raise InputError(f"An argument of {name} is given twice. Keep one.")
    try:
        return _KNOWN[name](*map(_value, node.args), **keywords)
    except TypeError:
        raise InputError(f"Wrong arguments for {name}. Give these by name: {', '.join(fields)}.") from None
