"""What makes two runs comparable, and the keys that tell runs apart."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from pasabench.problems.spec import ProblemSpec

DEFAULT_TOL = 1e-6
DEFAULT_MEMORY_LIMIT = 4096
SMALL_TIME_LIMIT = 5.0
LARGE_TIME_LIMIT = 60.0

_SIZED_LOADERS = ("cutest", "hamiltonian")


@dataclass(frozen=True)
class Conditions:
    """The check and the limits of the runs on one problem."""

    tol: float
    criterion: str
    time_limit: float
    memory_limit: int
    """In megabytes of 2**20 bytes."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What all the runs of a store share."""

    tol: float = DEFAULT_TOL
    criterion: str = "scaled"
    time_limit: float | None = None
    """None is the default, which depends on the problem."""
    memory_limit: int = DEFAULT_MEMORY_LIMIT
    size: str = "small"
    backend: str = "embedded"

    def conditions(self, spec: ProblemSpec) -> Conditions:
        is_small = _is_sized(spec) and self.size == "small"
        default = SMALL_TIME_LIMIT if is_small else LARGE_TIME_LIMIT
        return Conditions(self.tol, self.criterion, self.time_limit or default, self.memory_limit)

    def relevant_to(self, specs: Iterable[ProblemSpec]) -> dict[str, Any]:
        """Without the size and back end if they affect none of the problems, as with files."""
        values = asdict(self)
        if not any(map(_is_sized, specs)):
            del values["size"], values["backend"]
        return values

    def has_same_limits(self, time_limit: float | None, specs: Iterable[ProblemSpec]) -> bool:
        """Whether `time_limit` comes to the same on these problems, as 5 and the default may."""
        other = replace(self, time_limit=time_limit)
        return all(self.conditions(spec) == other.conditions(spec) for spec in specs)


def _is_sized(spec: ProblemSpec) -> bool:
    return spec.loader.startswith(_SIZED_LOADERS)


def fingerprint(*parts: Any) -> str:
    """A short hash of JSON-like values, the same on every machine."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def problem_key(spec: ProblemSpec) -> str:
    """Covers a problem's content and leaves out its path, so that data may move."""
    return fingerprint(spec.suite, spec.name, dict(spec.params), spec.digest, dict(spec.details))
