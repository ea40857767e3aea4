"""Suite files: TOML lists of problems, with their sizes, checksums and known optima."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pasabench.errors import InputError, unknown
from pasabench.paths import shipped
from pasabench.record import CLASSES, Scalar
from pasabench.text import read_toml, require_known_keys

FILE_SUITES = ("maros-meszaros", "netlib", "kennington", "netlib-infeasible")

_SUITE_KEYS: dict[str, Any] = {"description": str, "url": str, "problems": list}
_NAME_KEYS: dict[str, Any] = {"name": str, "params": dict}
_FILE_KEYS: dict[str, Any] = _NAME_KEYS | {
    "file": str,
    "class": str,
    "n": int,
    "m": int,
    "convex": bool,
    "optimum": int | float,
    "infeasible": bool,
    "note": str,
    "checksums": list,
    "url": str,
}
_TYPE_NAMES = {
    str: "text in quotes",
    list: "a list in brackets",
    dict: "a table in braces",
    int: "a whole number",
    bool: "true or false",
    int | float: "a finite number",
}


@dataclass(frozen=True, kw_only=True)
class Member:
    """An entry of a suite: a file with what is known of it, or a selector in `name`."""

    name: str = ""
    file: str = ""
    params: Mapping[str, Scalar] = field(default_factory=dict)
    problem_class: str = ""
    n: int | None = None
    m: int | None = None
    convex: bool = False
    optimum: float | None = None
    infeasible: bool = False
    note: str = ""
    checksums: tuple[str, ...] = ()
    """The unpacked contents that the facts hold for. With none, they hold for any."""
    url: str = ""
    """The file's address, whole or relative to the suite's, if its name there is not `file`."""


@dataclass(frozen=True, kw_only=True)
class Suite:
    name: str
    path: Path
    description: str
    url: str
    """The folder from which `pasabench fetch` gets the files; empty if they lie beside `path`."""
    members: tuple[Member, ...]


@cache
def shipped_suite(name: str) -> Suite:
    return read_suite(shipped("problems") / f"{name}.toml")


def read_suite(path: Path) -> Suite:
    table = read_toml(path)
    _require_types(table, _SUITE_KEYS, path)
    if not table.get("problems"):
        raise InputError(f'{path}: lists no problems. Write problems = ["a.qps", "HS21"], say.')
    members = (
        _member(entry, f"{path}: entry {number} of problems")
        for number, entry in enumerate(table["problems"], 1)
    )
    return Suite(
        name=path.stem,
        path=path,
        description=table.get("description", ""),
        url=table.get("url", ""),
        members=tuple(members),
    )


def member_with(checksum: str) -> tuple[str, Member] | None:
    """The shipped suite and its member that have this content."""
    for name in FILE_SUITES:
        for member in shipped_suite(name).members:
            if checksum in member.checksums:
                return name, member
    return None


def _member(entry: object, place: str) -> Member:
    table = {"name": entry} if isinstance(entry, str) else entry
    if not isinstance(table, dict):
        raise InputError(f"{place} is {entry!r}. Give a name or a path in quotes, or a table.")
    _require_types(table, _FILE_KEYS, place)
    if not (table.get("name") or table.get("file")):
        raise InputError(f'{place} names no problem. Give it a "name" or a "file".')
    if "file" not in table and (facts := table.keys() - _NAME_KEYS):
        raise InputError(f'{place}: "{min(facts)}" describes a file. Add file = "...".')
    if table.get("class", CLASSES[0]) not in CLASSES:
        raise InputError(f"{place}: {unknown('class', table['class'], CLASSES)}")
    if not all(isinstance(value, Scalar) for value in table.get("params", {}).values()):
        raise InputError(f'{place}: "params" holds a list or a table. Give each one value.')
    if table.get("infeasible") and "optimum" in table:
        raise InputError(f'{place}: an infeasible problem has no "optimum". Remove one of the two.')
    values: dict[str, Any] = table | {"checksums": tuple(map(str, table.get("checksums", ())))}
    return Member(problem_class=values.pop("class", ""), **values)


def _require_types(table: Mapping[str, Any], types: Mapping[str, Any], place: object) -> None:
    require_known_keys(table, types, place)
    for key, value in table.items():
        fits = isinstance(value, types[key]) and isinstance(value, bool) == (types[key] is bool)
        if not fits or (isinstance(value, float) and not math.isfinite(value)):
            shown = "a table" if isinstance(value, dict) else repr(value)
            raise InputError(f'{place}: "{key}" is {shown}. Give {_TYPE_NAMES[types[key]]}.')
