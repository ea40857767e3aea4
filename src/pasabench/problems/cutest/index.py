"""What is known about each CUTEst problem without building it: `problems/cutest.toml`."""

import re
import tomllib
from functools import cache
from typing import Any

from pasabench.errors import unknown
from pasabench.paths import shipped
from pasabench.problems.cutest.source import module_name

# One line holds one problem. Parsing only the lines in use saves most of the time of a load.
_LINE = re.compile(r"^([\w-]+) = .*", re.MULTILINE)


@cache
def _lines() -> dict[str, str]:
    text = (shipped("problems") / "cutest.toml").read_text(encoding="utf-8")
    return {line[1]: line[0] for line in _LINE.finditer(text.partition("[problems]")[2])}


@cache
def _spellings() -> dict[str, str]:
    return {
        spelling.casefold(): name for name in _lines() for spelling in (module_name(name), name)
    }


def names() -> list[str]:
    return list(_lines())


def known_name(name: str) -> str | None:
    """CUTEst's spelling of a name given in its or S2MPJ's, in any letter case."""
    return _spellings().get(name.strip().casefold())


def canonical_name(name: str) -> str:
    known = known_name(name)
    if known is None:
        remedy = "`pasabench list problems --suite cutest` lists them all."
        raise unknown("CUTEst problem", name, _lines(), remedy)
    return known


def facts(name: str, size: str) -> dict[str, Any]:
    """`class`, `n`, `m`, and perhaps `params` and `differs`. Few problems have a standard size."""
    sizes = tomllib.loads(_lines()[name])[name]
    return sizes.get(size, sizes["small"])
