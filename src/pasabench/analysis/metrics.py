"""What a run's cost is measured in."""

from dataclasses import dataclass

import pandas as pd

from pasabench.analysis.resolution import resolution
from pasabench.errors import InputError, unknown

# Compiled solvers finish small problems in microseconds, so the floor lies far below that.
TIME_FLOOR = 1e-9
COUNT_FLOOR = 1.0
# The customary shift of Mittelmann's benchmarks and qpbenchmark, in seconds.
DEFAULT_SHIFT = 10.0

_TITLES = {
    "time": "time",
    "nf": "objective evaluations",
    "ng": "gradient evaluations",
    "iterations": "iterations",
    "nc": "constraint evaluations",
    "nj": "Jacobian evaluations",
    "nh": "Hessians and Hessian products",
}
# Numbers that describe the problem, the settings or the answer, rather than the effort.
_DESCRIPTIVE = frozenset(
    {"n", "m", "size", "objective", "primal", "dual", "complementarity", "retries", "restarts"}
    | {"tol", "time_limit", "memory_limit", "nodes", "degree", "penalty", "time_resolution"}
)


@dataclass(frozen=True)
class Metric:
    name: str
    floor: float
    """Smaller costs count as this, so that ratios and logarithms exist."""
    shift: float = DEFAULT_SHIFT
    floor_is_resolution: bool = False

    @property
    def title(self) -> str:
        return _TITLES.get(self.name, self.name)

    @property
    def unit(self) -> str:
        return " s" if self.name == "time" else ""


def find_metric(name: str, runs: pd.DataFrame) -> Metric:
    """The metric for a numeric field of the records."""
    fields = _numeric_fields(runs)
    if name not in fields:
        name = name.casefold()
    if name not in fields:
        if name in _TITLES or name in runs:
            raise InputError(
                f'no selected record has a number for "{name}".'
                f" Choose --metric from {', '.join(cost_fields(runs)) or 'another file'}."
            )
        raise unknown("metric", name, cost_fields(runs))
    costs = runs[name][runs["succeeded"]].dropna()
    if (costs < 0).any():
        run = runs.loc[costs.idxmin()]
        raise InputError(
            f'"{name}" is {costs.min():g} for {run["solver"]} on {run["label"]}, and a cost'
            " cannot be negative. Choose another --metric, or correct the record."
        )
    if name == "time":
        step = runs.reindex(costs.index, columns=["time_resolution"])["time_resolution"].max()
    elif (costs % 1 == 0).all():
        return Metric(name, COUNT_FLOOR)
    else:
        step = resolution(costs.to_numpy(dtype=float)) if (costs == 0).any() else TIME_FLOOR
    if step > TIME_FLOOR:
        return Metric(name, float(step), floor_is_resolution=True)
    return Metric(name, TIME_FLOOR)


def cost_fields(runs: pd.DataFrame) -> list[str]:
    """The fields that measure effort in these records, the standard ones first."""
    fields = [
        name
        for name in _numeric_fields(runs)
        if name not in _DESCRIPTIVE and not (runs[name] < 0).any()
    ]
    return [name for name in _TITLES if name in fields] + [f for f in fields if f not in _TITLES]


def _numeric_fields(runs: pd.DataFrame) -> list[str]:
    """Where nothing was solved no cost is needed, so an empty field will do."""
    numbers = runs.select_dtypes("number")
    none_solved = not runs["succeeded"].any()
    return [name for name in numbers if none_solved or numbers[name].notna().any()]
