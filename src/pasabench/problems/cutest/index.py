"""What is known about each CUTEst problem without building it.

`problems/cutest.toml` lists S2MPJ's problems, and `problems/cutest-full.toml` the SIF files.
"""

import re
import tomllib
from functools import cache
from typing import Any

from pasabench.errors import unknown
from pasabench.paths import shipped
from pasabench.problems.cutest.source import module_name

EMBEDDED, FULL = "cutest", "cutest-full"

# One line holds one problem. Parsing only the lines in use saves most of the time of a load.
_LINE = re.compile(r"^([\w-]+) = .*", re.MULTILINE)


@cache
def _parts(suite: str) -> tuple[str, dict[str, str]]:
    text = (shipped("problems") / f"{suite}.toml").read_text(encoding="utf-8")
    head, _, problems = text.partition("[problems]")
    return head, {line[1]: line[0] for line in _LINE.finditer(problems)}


@cache
def _spellings() -> dict[str, str]:
    return {spelling.casefold(): name for name in names() for spelling in (module_name(name), name)}


def names(suite: str = EMBEDDED) -> list[str]:
    return list(_parts(suite)[1])


def known_name(name: str) -> str | None:
    """CUTEst's spelling of an embedded problem's name, given in its or S2MPJ's, in any case."""
    return _spellings().get(name.strip().casefold())


def canonical_name(name: str) -> str:
    known = known_name(name)
    if known is None:
        remedy = "`pasabench list problems --suite cutest` lists them all."
        raise unknown("CUTEst problem", name, names(), remedy)
    return known


@cache
def entry(name: str, suite: str) -> dict[str, Any]:
    """Empty for a name that the suite lacks."""
    return tomllib.loads(_parts(suite)[1].get(name, "")).get(name, {})


def facts(name: str, size: str, suite: str = EMBEDDED) -> dict[str, Any]:
    """`class`, `n`, `m`, and perhaps `params` and `differs`. Few problems have a standard size."""
    sizes = entry(name, suite)
    return sizes.get(size, sizes["small"])


def sources() -> dict[str, str]:
    """The addresses of the folders that the SIF files come from."""
    return tomllib.loads(_parts(FULL)[0])["sources"]


def pinned_as(digest: str) -> str:
    """The name of the suite's SIF file with this checksum; empty if there is none."""
    return _pinned_names().get(digest, "")


@cache
def _pinned_names() -> dict[str, str]:
    lines = _parts(FULL)[1].items()
    return {line.partition('checksum = "')[2][:40]: name for name, line in lines}
