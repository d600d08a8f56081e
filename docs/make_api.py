"""Writes docs/api.md from the package. Run it after changing anything public: python docs/make_api.py"""

import dataclasses
import inspect
import re
import textwrap
import typing
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import probfat as pf
from probfat.loading.base import Loading

PAGE = Path(__file__).with_name("api.md")
SUBJECTS = {
    "counting": "Counting",
    "loading": "Loadings",
    "materials": "Materials",
    "_fit": "Fitting",
    "fitting": "Fitting",
    "criteria": "Criteria and mean stress corrections",
    "planes": "The critical plane",
    "damage": "Damage and life",
    "rig": "Rig programs",
    "surface": "Studies",
    "settings": "Studies",
    "study": "Studies",
    "structure": "Structures",
    "control": "Control",
    "io": "Files",
    "report": "Files",
    "errors": "Errors",
}
INTRODUCTION = """# API reference

Made from the docstrings by `docs/make_api.py`. These names, used as `probfat.NAME`, are the public surface; a class
without `pf.` is one that you receive and do not build. Units are MPa, N, mm and cycles, and angles are radians.
Leading axes broadcast, and a scalar in gives a scalar out. Bad input raises `InputError`, and a doubtful result warns
with `ProbfatWarning`.
"""
_INTERNAL = {"Geometry"}  # only passed around
# How models plug in. They are listed on the base class, and not on each subclass.
_HOOKS = {"clock", "prepare", "specimen", "percentiles", "has_scatter"}
_HOOKS |= {"log_life", "log_strength", "log_survival", "log_density"}
# All that a subclass may rely on. The other methods of these classes serve the estimators and the sequences.
_FOR_SUBCLASSES = {
    "DamageModel": {"clock"},
    "Clock": {"linear"},
    "Model": {"check", "line_start", "parameters", "pymc_terms", "starts"},
    "Prior": {"support"},
}


def is_public(kind: type, name: str) -> bool:
    if kind.__name__ in _FOR_SUBCLASSES:
        return name in _FOR_SUBCLASSES[kind.__name__]
    if issubclass(kind, Loading) and name in vars(Loading):  # how loadings plug in
        return False
    return not name.startswith("_") and (name not in _HOOKS or inspect.isabstract(kind))


def spelled(one: inspect.Parameter) -> str:
    stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
    default = "..." if callable(one.default) or "<factory>" in repr(one.default) else repr(one.default)
    return stars + one.name + ("" if one.default is one.empty else f"={default}")


def parameters(function: typing.Any) -> list[str]:
    listed: list[str] = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        if one.name != "self" and not one.name.startswith("_"):
            listed.append(spelled(one))
    return listed


def members(kind: type) -> Iterator[tuple[str, typing.Any]]:
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if is_public(kind, name):
            if isinstance(member, property | cached_property):
                yield name, getattr(member, "fget", None) or member.func
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                yield f"{name}({', '.join(parameters(getattr(kind, name)))})", getattr(kind, name)


def attributes(kind: type) -> list[str]:
    return (
        [f.name for f in dataclasses.fields(kind) if not f.name.startswith("_")]
        if dataclasses.is_dataclass(kind)
        else []
    )


def surface() -> dict[typing.Any, str]:
    """Each public function and class, and each class that they hand out, with its heading."""
    found = {}
    for name in pf.__all__:
        if callable(value := getattr(pf, name)):
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[value] = f"pf.{name}" + ("" if is_error else f"({', '.join(parameters(value))})")
    for value in (waiting := list(found)):
        hints = [typing.get_type_hints(value).get("return")]
        if inspect.isclass(value):
            hints += [typing.get_type_hints(function).get("return") for _, function in members(value)]
            hints += [typing.get_type_hints(value)[name] for name in attributes(value)]
        for hint in hints:
            hints += typing.get_args(hint) if not isinstance(hint, list) else hint
            if dataclasses.is_dataclass(hint) and hint not in found and hint.__name__ not in _INTERNAL:
                found[hint] = hint.__name__
                waiting.append(hint)
    return found


def split_sections(text: str) -> tuple[str, str]:
    """A docstring's prose, and its numpydoc sections as a block, since Markdown would make headings of them."""
    prose, *sections = re.split(r"\n\n(?=\w+\n-{4,}\n)", text, maxsplit=1)
    return prose, "".join(f"\n\n```text\n{section}\n```" for section in sections)


def bullet(name: str, member: typing.Any) -> str:
    prose, sections = split_sections(inspect.getdoc(member) or "")
    return f"- `.{name}` {' '.join(prose.split())}".rstrip() + textwrap.indent(sections, "  ")


def page() -> str:
    lines, found = [INTRODUCTION], surface()
    for subject in dict.fromkeys(SUBJECTS.values()):
        lines.append(f"## {subject}\n")
        for value, heading in found.items():
            if SUBJECTS[value.__module__.split(".")[1]] != subject:
                continue
            text = "".join(split_sections(inspect.getdoc(value) or ""))
            lines.append(f"### `{heading}`\n" + ("" if text.startswith(f"{value.__name__}(") else f"\n{text}\n"))
            if inspect.isclass(value) and not issubclass(value, Exception):
                if own := [name for name in attributes(value) if f"{name}" not in heading]:
                    lines.append("Attributes: " + ", ".join(f"`{name}`" for name in own) + "\n")
                listed = [bullet(name, member) for name, member in members(value)]
                lines += ["\n".join(listed) + "\n"] if listed else []
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
