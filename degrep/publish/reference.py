"""The Python reference, written from the public names and from the classes that they return."""

import dataclasses
import inspect
import pkgutil
import re
import sys
from collections.abc import Iterator
from functools import cache, cached_property
from importlib import import_module
from typing import Any

from sphinx.application import Sphinx

import degrep
from degrep.papers._ledger import paper_names
from degrep.publish.markdown import fenced, from_docstring, literal
from degrep.result import Result

_SECTIONS = {
    "tables": "Readings and lifetimes",
    "models": "Models",
    "inference": "Fitting",
    "plan": "Planners",
    "estimate": "Results",
    "errors": "Errors and warnings",
}


def _ours(thing: Any) -> bool:
    return getattr(thing, "__module__", "").startswith("degrep.")


@cache
def _classes() -> dict[str, list[type]]:
    """The package's classes by name, for annotations that name one without importing it."""
    found: dict[str, list[type]] = {}
    for part in ("tables", "models", "inference", "plan", "papers"):
        package = import_module(f"degrep.{part}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for name, thing in vars(import_module(module.name)).items():
                if inspect.isclass(thing) and thing.__module__ == module.name:
                    found.setdefault(name, []).append(thing)
    return found


def _named(annotation: Any, owner: Any) -> list[type]:
    """The package's classes that an annotation names."""
    named = []
    for home, name in re.findall(r"([\w.]+\.)?([A-Z]\w+)", str(annotation)):
        near = getattr(sys.modules.get(home[:-1] or owner.__module__), name, None)
        candidates = [near] if inspect.isclass(near) else _classes().get(name, [])
        named += [kind for kind in candidates if _ours(kind) and kind is not Result and len(candidates) == 1]
    return named


def _members(kind: type) -> dict[str, Any]:
    """Public methods and properties, inherited ones too. `to_dict`, which every result has, is left out."""
    members = {name: inspect.getattr_static(kind, name) for name in dir(kind) if not name.startswith("_")}
    members.pop("to_dict", None)
    return {
        name: member
        for name, member in members.items()
        if inspect.isfunction(f := _function(member)) and _ours(f)
    }


def _function(member: Any) -> Any:
    """The plain function behind a method or a property."""
    for name in ("fget", "func", "__func__"):
        member = getattr(member, name, member)
    return inspect.unwrap(member)


def _fields(kind: type) -> list[dataclasses.Field[Any]]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [field for field in fields if not field.name.startswith("_")]


def _returned(thing: Any) -> list[type]:
    if not inspect.isclass(thing):
        return _named(getattr(thing, "__annotations__", {}).get("return", ""), thing)
    from_fields = [kind for field in _fields(thing) for kind in _named(field.type, thing)]
    from_members = [kind for member in _members(thing).values() for kind in _returned(_function(member))]
    return from_fields + from_members + (thing.__subclasses__() if issubclass(thing, Result) else [])


def _signature(thing: Any) -> str:
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception has none of its own
        return ""
    shown = [
        p.replace(annotation=p.empty)
        for p in parameters
        if p.name not in ("self", "cls") and p.name[0] != "_"
    ]
    text = str(inspect.Signature(shown))
    return re.sub(r"<[^<>]*(<[^<>]*>[^<>]*)*>", "...", text)  # a default with no short form


def _description(thing: Any) -> str:
    docstring = inspect.getdoc(thing) or ""
    made_up = inspect.isclass(thing) and docstring.startswith((f"{thing.__name__}(", "Subclasses are"))
    return "" if made_up else from_docstring(docstring)


def _type_name(annotation: Any) -> str:
    return re.sub(r"\b(\w+\.)+|'", "", inspect.formatannotation(annotation))


def _member(name: str, member: Any) -> str:
    function = _function(member)
    if isinstance(member, property | cached_property):
        return fenced(_description(function), f"{{py:attribute}} {name}", 4)
    return fenced(_description(function), f"{{py:method}} {name}{_signature(function)}", 4)


def _entry(name: str, thing: Any, *, returned: bool = False) -> str:
    """One name under its heading. A class that is only ever `returned` shows no constructor."""
    heading = f"### `{name.removeprefix('degrep.')}`"
    if not callable(thing):
        return (
            f"{heading}\n\n{fenced(f'A constant, of type `{type(thing).__name__}`.', f'{{py:data}} {name}')}"
        )
    body = [_description(thing)]
    if not inspect.isclass(thing):
        body += [f"Returns {{ref}}`{kind.__name__} <{_label(kind)}>`." for kind in _returned(thing)[:1]]
        return f"{heading}\n\n" + fenced("\n\n".join(body), f"{{py:function}} {name}{_signature(thing)}", 5)
    if fields := _fields(thing) if returned or issubclass(thing, Result) else []:
        body += [
            "Fields:",
            "\n".join(f"- `{field.name}`: {literal(_type_name(field.type))}" for field in fields),
        ]
    body += [_member(*member) for member in _members(thing).items()]
    directive = f"{{py:class}} {name}{'' if returned else _signature(thing)}"
    return f"({_label(thing)})=\n{heading}\n\n" + fenced("\n\n".join(body), directive, 5)


def _label(kind: type) -> str:
    return f"class-{kind.__module__}.{kind.__name__}".lower()


def _public_names() -> Iterator[tuple[str, str, Any]]:
    """Each public name with its section."""
    for name in degrep.__all__:
        if _ours(thing := getattr(degrep, name)):
            yield _SECTIONS.get(thing.__module__.split(".")[1], "Other names"), f"degrep.{name}", thing
    papers = [f"papers.{paper.replace('-', '_')}" for paper in paper_names()]
    yield "The papers", "degrep.papers.ledger", degrep.papers.ledger
    for part in ("plan", *papers):
        module = import_module(f"degrep.{part}")
        for name in getattr(module, "__all__", ()):
            yield _SECTIONS.get(part, "The papers"), f"degrep.{part}.{name}", getattr(module, name)


def python_reference(app: Sphinx) -> str:
    sections: dict[str, list[str]] = {title: [] for title in _SECTIONS.values()}
    things = []
    for section, name, thing in _public_names():
        sections.setdefault(section, []).append(_entry(name, thing))
        things.append(thing)
    names: set[str] = set()
    for thing in things:  # which grows as results lead to further results
        for kind in _returned(thing) if callable(thing) else ():
            if _ours(kind) and kind.__name__[0] != "_" and not any(kind is other for other in things):
                part = kind.__module__.split(".")[-1].strip("_")
                name = f"{part}.{kind.__name__}" if kind.__name__ in names else kind.__name__
                sections["Results"].append(_entry(name, kind, returned=True))
                things.append(kind)
                names.add(name)
    return "\n\n".join(
        "\n\n".join([f"## {title}", *entries]) for title, entries in sections.items() if entries
    )
