"""The record of one solver on one problem, and its vocabulary."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

Scalar = bool | int | float | str

CLASSES = ("unconstrained", "bound", "polyhedral", "lp", "qp", "nonlinear")
SIZES = ("small", "standard")
BACKENDS = ("embedded", "pycutest", "sif")
OBJECTIVE_KINDS = {
    **{"none": "N", "constant": "C", "linear": "L"},
    **{"quadratic": "Q", "squares": "S", "other": "O"},
}
CONSTRAINT_KINDS = {
    **{"none": "U", "fixed": "X", "bounds": "B", "network": "N"},
    **{"linear": "L", "quadratic": "Q", "other": "O"},
}
"""Each with its letter in CUTEst's classification strings."""
CRITERIA = ("scaled", "absolute")


class Status(StrEnum):
    """Our verdict on a run."""

    SOLVED = "solved"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    ERROR = "error"
    CRASHED = "crashed"
    UNSUPPORTED = "unsupported"


@dataclass(kw_only=True)
class Record:
    """One run. A number that was not measured is NaN, and a count that was not is None."""

    problem: str
    params: str = ""
    problem_class: str = ""
    n: int | None = None
    m: int | None = None
    solver: str
    status: Status
    solver_status: str = ""
    objective: float = math.nan
    primal: float = math.nan
    dual: float = math.nan
    complementarity: float = math.nan
    time: float = math.nan
    iterations: int | None = None
    nf: int | None = None
    ng: int | None = None
    nc: int | None = None
    nj: int | None = None
    nh: int | None = None
    claimed: bool = False
    """Whether the solver itself reported success."""
    retries: int = 0
    """How often the solver's own tolerance was divided by 100."""
    restarts: int | None = None
    """How often the solver began again after it had failed."""
    stayed_at_start: bool | None = None
    """Whether it is solved at the start itself, which may be a maximum or merely flat."""
    prepare_time: float = math.nan
    """The untimed conversions of the problem and of the answer."""
    cpu_time: float = math.nan
    disturbed: bool | None = None
    """Whether `time` includes waiting for a core."""
    samples: list[float] = field(default_factory=list)
    """Every timing of this run; `time` is their median."""
    extra: dict[str, Scalar] = field(default_factory=dict)
    """Fields of one solver family or suite, such as `lp_solves`; flat in `to_dict`."""

    def to_dict(self) -> dict[str, Any]:
        """The flat form for strict JSON: `class` by that name, and None for NaN or infinity."""
        flat = {key: getattr(self, name) for key, name in _ATTRIBUTES.items()}
        flat |= {key: value for key, value in self.extra.items() if key not in flat}
        return {key: finite_or_none(value) for key, value in flat.items()}

    @staticmethod
    def from_dict(flat: Mapping[str, Any]) -> "Record":
        given = {key: value for key, value in flat.items() if value is not None}
        known = {name: given.pop(key) for key, name in _ATTRIBUTES.items() if key in given}
        known["status"] = Status(known["status"])
        return Record(**known, extra=given)


_ATTRIBUTES = {
    "class" if entry.name == "problem_class" else entry.name: entry.name
    for entry in fields(Record)
    if entry.name != "extra"
}
COLUMNS = tuple(_ATTRIBUTES)


def is_success(record: Mapping[str, Any]) -> bool:
    """Solved; or on a problem that its suite knows to be infeasible, found to be."""
    right_verdict = Status.INFEASIBLE if record.get("known_infeasible") else Status.SOLVED
    return bool(record["status"] == right_verdict)


def finite_or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def format_params(params: Mapping[str, Scalar]) -> str:
    """`M=10;N=5000`: sorted by name, so that equal parameters give equal text."""
    return ";".join(f"{name}={params[name]}" for name in sorted(params))
