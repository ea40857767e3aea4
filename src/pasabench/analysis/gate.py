"""The regression gate: has a solver lost a problem, or become slower beyond the noise?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from pasabench.analysis.metrics import TIME_FLOOR, Metric, find_metric
from pasabench.analysis.noise import log_costs, scatter
from pasabench.analysis.runs import Records, as_table, find_solver, select, tolerance
from pasabench.analysis.same_solution import objectives_agree
from pasabench.errors import InputError
from pasabench.record import Status

# Standard errors by which a ratio must pass its threshold: a one-sided 95% bound for the suite.
# Single problems get more, since there are many of them and each can raise a false alarm.
_SUITE_SIGMAS = 1.645
_PROBLEM_SIGMAS = 3.0
_PROBLEM_THRESHOLD_FACTOR = 1.6
_FAR_APART = 1.25
_TIME = Metric("time", TIME_FLOOR)


@dataclass(frozen=True, kw_only=True)
class Gate:
    metric: str = "time"
    threshold: float = 1.25
    """For the geometric mean of a solver's ratios, new over base."""
    problem_threshold: float | None = None
    """For the ratio on one problem; by default 1.6 times `threshold`."""
    control: str | None = None
    """An unchanged solver, whose change in time is the machine's."""
    require_all: bool = False
    """Whether a solved problem without a new record counts as lost."""

    def __post_init__(self) -> None:
        if min(self.threshold, self.problem_limit) < 1:
            raise InputError(
                "a threshold is a ratio of new to base cost, and at least 1. To allow 25% more,"
                " write 1.25."
            )

    @property
    def problem_limit(self) -> float:
        return self.problem_threshold or _PROBLEM_THRESHOLD_FACTOR * self.threshold


class Change(StrEnum):
    LOST = "lost"
    SLOWER = "slower"
    MISSING = "not run"
    BORDERLINE = "near the time limit"
    OTHER_SOLUTION = "other solution"
    GAINED = "gained"
    NONE = "unchanged"


@dataclass(frozen=True)
class Finding:
    problem: str
    change: Change
    is_regression: bool
    detail: str
    ratio: float


@dataclass(frozen=True)
class SolverVerdict:
    solver: str
    findings: tuple[Finding, ...]
    """One for each problem that the solver solved in either run."""
    solved_base: int
    solved_new: int
    compared: int
    """How many problems have a cost in both runs, at the same solution."""
    ratio: float
    """The geometric mean over them of new cost over base cost."""
    least_ratio: float
    """What remains of `ratio` when the noise is taken off."""
    is_slower: bool
    measured_ratio: float = math.nan
    """That of the recorded costs, with no correction for the machine's pace or a control."""

    @property
    def is_much_corrected(self) -> bool:
        """Whether the verdict rests on the correction more than on the measurement."""
        return abs(math.log(self.measured_ratio / self.ratio)) > math.log(_FAR_APART)

    @property
    def passed(self) -> bool:
        return not self.is_slower and not any(entry.is_regression for entry in self.findings)


@dataclass(frozen=True)
class Verdict:
    gate: Gate
    metric: Metric
    control_ratio: float
    """How much slower the control solver became; 1 without one."""
    solvers: tuple[SolverVerdict, ...]

    @property
    def passed(self) -> bool:
        return all(solver.passed for solver in self.solvers)


def judge(base: Records, new: Records, gate: Gate, solvers: Sequence[str] = ()) -> Verdict:
    """Raises `InputError` when the two runs have nothing to compare."""
    sides = [as_table(base).assign(is_new=False), as_table(new).assign(is_new=True)]
    for name, side in zip(("BASE", "NEW"), sides, strict=True):
        if side.empty:
            raise InputError(f"{name} has no records. Write some with `pasabench run`.")
    runs = as_table(pd.concat(sides))
    control = find_solver(gate.control, runs) if gate.control else None
    drift = _control_drift(runs, control)
    runs = select(runs, solvers)
    metric = find_metric(gate.metric, runs)
    paired = _paired(runs, metric)
    _require_comparable(paired, metric)
    if metric.name == "time" and set(paired["solver"][paired["in_both"]]) == {control}:
        raise InputError(f"only the control, {control}, is in both runs. Leave out --control.")
    verdicts = tuple(
        _judge_solver(own, metric, gate, drift) for _, own in paired.groupby("solver", sort=True)
    )
    return Verdict(gate, metric, math.exp(drift.overall), verdicts)


@dataclass(frozen=True)
class _Drift:
    """The machine's change in speed, as a log ratio of times."""

    overall: float
    error: float
    by_problem: pd.Series


def _control_drift(runs: pd.DataFrame, control: str | None) -> _Drift:
    if control is None:
        return _Drift(0.0, 0.0, pd.Series(dtype=float))
    paired = _paired(runs[runs["solver"] == control], _TIME).dropna(subset="log_ratio")
    if paired.empty:
        raise InputError(
            f"the control, {control}, solved no problem in both runs. Run it in both, or name"
            " another --control."
        )
    log_ratios = paired.set_index("label")["log_ratio"]
    return _Drift(float(log_ratios.mean()), _error_of_mean(paired), log_ratios)


def _paired(runs: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """A row per problem and solver, with `_base` and `_new` columns and the costs' `log_ratio`."""
    facts = runs[["solver", "label", "status", "objective", "time", "time_limit"]]
    # Where infeasibility is known, that verdict takes the place of `solved`.
    status = facts["status"].mask(facts["status"] == Status.SOLVED, "wrongly solved")
    facts = facts.join(log_costs(runs, metric)).assign(
        status=status.mask(runs["succeeded"], Status.SOLVED.value),
        objective=facts["objective"].mask(runs["known_infeasible"]),
    )
    base, new = facts[~runs["is_new"]], facts[runs["is_new"]]
    rows = base.merge(new, "outer", on=["solver", "label"], suffixes=("_base", "_new"))
    statuses = rows[["status_base", "status_new"]]
    objectives = rows[["objective_base", "objective_new"]]
    both_solved = (statuses == Status.SOLVED).all(axis=1)
    agree = objectives_agree(rows["objective_base"], rows["objective_new"], tolerance(runs))
    same_solution = agree | objectives.isna().any(axis=1)
    return rows.assign(
        in_both=statuses.notna().all(axis=1),
        both_solved=both_solved,
        moved=both_solved & ~same_solution,
        log_ratio=(rows["log_cost_new"] - rows["log_cost_base"]).where(both_solved & same_solution),
        measured_log_ratio=rows["log_measured_new"] - rows["log_measured_base"],
        error=np.hypot(rows["error_base"], rows["error_new"]),
    )


def _require_comparable(paired: pd.DataFrame, metric: Metric) -> None:
    common = paired[paired["in_both"]]
    alike = common[common["both_solved"] & ~common["moved"]]
    if common.empty:
        cause = "no solver ran on the same problem in both. Run the same selection in both"
    elif not (common["status_base"] == Status.SOLVED).any():
        cause = "BASE solved none of the problems in both. Choose a baseline that solves some"
    elif len(alike) and alike["log_ratio"].isna().all():
        cause = f"no run has {metric.name} in both. Choose another --metric"
    else:
        return
    raise InputError(f"nothing is comparable: {cause}.")


def _error_of_mean(costed: pd.DataFrame) -> float:
    errors = costed["error"].fillna(scatter(costed["log_ratio"].to_numpy()))
    return float(np.linalg.norm(errors) / max(len(errors), 1))


def _mark_problems(rows: pd.DataFrame, metric: Metric, gate: Gate, drift: _Drift) -> pd.DataFrame:
    """One solver's rows, with the drift divided out, and the flags `slower` and `near_limit`."""
    # Solvers take turns on a problem, so a delay of the control there was the machine's too.
    local_drift = rows["label"].map(drift.by_problem).astype(float).fillna(drift.overall)
    local_drift = local_drift.clip(lower=drift.overall)
    log_ratio, allowance = rows["log_ratio"], _PROBLEM_SIGMAS * rows["error"]
    if metric.name == "time":
        log_ratio = log_ratio - drift.overall
        errors = np.fmax(rows["error"], scatter(log_ratio.dropna().to_numpy()))
        allowance = _PROBLEM_SIGMAS * errors + local_drift - drift.overall
    expected_time = rows["time_base"] * np.exp(local_drift)
    return rows.assign(
        log_ratio=log_ratio,
        slower=log_ratio - allowance > math.log(gate.problem_limit),
        near_limit=expected_time * gate.threshold > rows["time_limit_new"],
    )


def _judge_solver(rows: pd.DataFrame, metric: Metric, gate: Gate, drift: _Drift) -> SolverVerdict:
    rows = _mark_problems(rows, metric, gate, drift)
    costed = rows.dropna(subset="log_ratio")
    mean = float(costed["log_ratio"].mean())
    error = math.hypot(_error_of_mean(costed), drift.error if metric.name == "time" else 0.0)
    least = mean - _SUITE_SIGMAS * error
    solved = rows[["status_base", "status_new"]] == Status.SOLVED
    return SolverVerdict(
        solver=rows["solver"].iloc[0],
        findings=tuple(
            _finding(row, metric, gate) for row in rows[solved.any(axis=1)].itertuples()
        ),
        solved_base=int(solved["status_base"].sum()),
        solved_new=int(solved["status_new"].sum()),
        compared=len(costed),
        ratio=math.exp(mean),
        least_ratio=math.exp(least),
        is_slower=least > math.log(gate.threshold),
        measured_ratio=math.exp(costed["measured_log_ratio"].mean()),
    )


def _finding(row: Any, metric: Metric, gate: Gate) -> Finding:
    change, detail = _change(row, metric)
    is_missed = change is Change.MISSING and gate.require_all
    is_regression = is_missed or change in (Change.LOST, Change.SLOWER)
    return Finding(row.label, change, is_regression, detail, math.exp(row.log_ratio))


def _change(row: Any, metric: Metric) -> tuple[Change, str]:
    if pd.isna(row.status_new):
        return Change.MISSING, "solved before, and no record now"
    if row.status_base != Status.SOLVED:
        before = "not run" if pd.isna(row.status_base) else row.status_base
        return Change.GAINED, f"{before} before, and solved now"
    if row.status_new == Status.TIME_LIMIT and row.near_limit:
        return Change.BORDERLINE, f"took {row.time_base:.3g} s before, and hit the limit now"
    if row.status_new != Status.SOLVED:
        return Change.LOST, f"solved before, and {row.status_new} now"
    if row.moved:
        detail = f"objective {row.objective_base:.7g} to {row.objective_new:.7g}"
        return Change.OTHER_SOLUTION, detail
    if math.isnan(row.log_ratio):
        return Change.NONE, f"no {metric.name} recorded"
    before, now = (math.exp(cost) for cost in (row.log_cost_base, row.log_cost_new))
    digits = ".3g" if metric.name == "time" else ".7g"
    detail = f"{metric.name} {before:{digits}} to {now:{digits}}{metric.unit}"
    return (Change.SLOWER if row.slower else Change.NONE), detail
