"""What makes two runs comparable, and the keys that tell runs apart."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pasabench.harness.measure.terms import Terms
from pasabench.problems.spec import ProblemSpec

SMALL_TIME_LIMIT = 5.0
OF_CUTEST_FULL = "cutest_full_"
"""The prefix of the back end of that suite and of users' SIF files, so that they can
share a store with `cutest`."""

_SIZED_LOADERS = ("cutest", "hamiltonian")


@dataclass(frozen=True)
class Settings:
    """What all the runs of a store share: the terms, and how the problems are built."""

    terms: Terms = field(default_factory=Terms)
    has_default_time_limit: bool = True
    """Then small problems get less time than the terms say."""
    size: str = "small"
    backend: str | None = None
    """None is each suite's own."""

    def terms_on(self, spec: ProblemSpec) -> Terms:
        is_short = self.has_default_time_limit and self.size == "small" and _has_small_size(spec)
        return replace(self.terms, time_limit=SMALL_TIME_LIMIT) if is_short else self.terms

    def with_time_limit(self, seconds: float | None) -> "Settings":
        """None is the default."""
        terms = replace(self.terms, time_limit=seconds or Terms.time_limit)
        return replace(self, terms=terms, has_default_time_limit=not seconds)

    def relevant_to(self, specs: Sequence[ProblemSpec]) -> dict[str, Any]:
        """For the manifest. The size and back end are left out if they affect no problem."""
        values = asdict(self.terms)
        if self.has_default_time_limit:
            values["time_limit"] = None
        for spec in filter(_is_sized, specs):
            values["size"] = self.size
            if _is_decoded_by_default(spec):
                decoder = "pycutest" if self.backend == "pycutest" else "sif"
                values[f"{OF_CUTEST_FULL}backend"] = decoder
            else:
                values["backend"] = self.backend or "embedded"
        return values

    def has_same_limits(self, time_limit: float | None, specs: Iterable[ProblemSpec]) -> bool:
        """Whether `time_limit` comes to the same on these problems, as 5 and the default may."""
        other = self.with_time_limit(time_limit)
        return all(self.terms_on(spec) == other.terms_on(spec) for spec in specs)


def _is_sized(spec: ProblemSpec) -> bool:
    return spec.loader.startswith(_SIZED_LOADERS)


def _is_decoded_by_default(spec: ProblemSpec) -> bool:
    is_own_file = spec.loader == "cutest.decoded" and spec.suite != "cutest"
    return is_own_file or spec.suite == "cutest-full"


def _has_small_size(spec: ProblemSpec) -> bool:
    """A SIF file's own default may have thousands of variables."""
    return _is_sized(spec) and not _is_decoded_by_default(spec)


def fingerprint(*parts: Any) -> str:
    """A short hash of JSON-like values, the same on every machine."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:16]
