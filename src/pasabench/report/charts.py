"""What each figure shows, apart from how it is drawn: by Matplotlib, by pgfplots, or as CSV."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pasabench.analysis.costs import VIRTUAL_BEST, CostTable, Steps
from pasabench.analysis.metrics import Metric
from pasabench.analysis.morales import Pair
from pasabench.analysis.notes import count
from pasabench.arrays import Vector
from pasabench.cells import protect_cell
from pasabench.report.axes import Axis, decades_axis, linear_axis, log_axis
from pasabench.report.formats import band_text
from pasabench.report.labels import Label, joined
from pasabench.report.legend import Legend
from pasabench.report.looks import VIRTUAL_BEST_LOOK, Look
from pasabench.report.style import Style
from pasabench.sizes import SIZE_BANDS

_MARKERS_PER_CURVE = 6
_MOST_DRAWN = 600
"""Steps of a curve, or bars of a solver. More cannot be seen, and would fill TeX's memory."""
_MOST_SEPARATE_BARS = 120
_MOST_NAME_CHARACTERS = 36


@dataclass(frozen=True)
class Curve:
    label: str
    look: Look
    x: Vector
    y: Vector
    marked: Sequence[int]
    """The points that get a marker."""
    is_steps: bool
    """Whether each y holds until the next x."""


@dataclass(frozen=True)
class Bars:
    """One side of a Morales plot."""

    caption: str
    color: str
    outline: Vector
    sign: int
    are_separate: bool


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    curves: Sequence[Curve] = ()
    bars: Sequence[Bars] = ()


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel]
    style: Style
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """The exact data, of which a long curve draws no more than one can see."""

    @property
    def keys(self) -> list[Curve]:
        """A curve for each entry of the legend."""
        return list({(c.label, c.look): c for p in self.panels for c in p.curves}.values())

    def to_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self.columns, *self.rows])
        return text.getvalue()


def profile_chart(costs: CostTable, scope: str, legend: Legend) -> Chart:
    profiles = costs.performance_profiles()
    if legend.style.virtual_best:
        profiles = costs.virtual_best().performance_profiles() | profiles
    panel = _profile_panel(profiles, costs.metric, legend, most_ticks=8)
    panels = [replace(panel, title=_title(costs, scope))]
    return Chart(panels, legend.style, ["solver", "tau", "share"], list(_step_rows(profiles)))


def data_profile_chart(costs: CostTable, scope: str, legend: Legend) -> Chart:
    profiles = costs.data_profiles()
    if legend.style.virtual_best:
        profiles = costs.virtual_best().data_profiles() | profiles
    unit = " / (n + 1)" if costs.budget_is_per_variable else _unit(costs.metric)
    budgets = np.concatenate([steps.points for steps in profiles.values()])
    x = decades_axis(f"budget: {costs.metric.title}{unit}", budgets)
    panel = Panel(_title(costs, scope), x, _share_axis(7), _step_curves(profiles, x, legend))
    return Chart([panel], legend.style, ["solver", "budget", "share"], list(_step_rows(profiles)))


def pair_profiles_chart(pairs: Sequence[Pair], legend: Legend) -> Chart:
    """A profile for each pair, since one of all solvers ranks only the first (Gould and Scott)."""
    panels = []
    rows: list[tuple[str, str, float, float]] = []
    for pair in pairs:
        profiles = pair.costs.performance_profiles()
        panel = _profile_panel(profiles, pair.costs.metric, legend, most_ticks=3)
        panels.append(replace(panel, title=count(pair.costs.compared, "problem")))
        first, second = map(protect_cell, pair.solvers)
        rows += ((second if row[0] == first else first, *row) for row in _step_rows(profiles))
    return Chart(panels, legend.style, ["against", "solver", "tau", "share"], rows)


def morales_chart(pair: Pair, legend: Legend) -> Chart:
    """As Figure 5 of Byrd and Waltz (2007): a bar points up where the first solver is better."""
    heights = pair.bars
    reach = 1.25 * max(float(np.abs(heights).max()), 0.8)
    first, second = (_short(legend.name(s), _MOST_NAME_CHARACTERS // 2) for s in pair.solvers)
    solved = count(len(heights), "commonly solved problem")
    panel = Panel(
        f"{_capitalized(pair.costs.metric.title)} on {solved}",
        linear_axis("problems, by decreasing size of the ratio", 0.4, len(heights) + 0.6, 6, True),
        linear_axis(joined("log₂(", second, " / ", first, ")"), -reach, reach, 8),
        bars=[_bars(pair, 0, legend), _bars(pair, 1, legend)],
    )
    columns = ["problem", *map(protect_cell, pair.solvers), "log2_ratio"]
    figures = (*pair.costs.cost[pair.rows].T.tolist(), heights.tolist())
    rows = list(zip(map(protect_cell, pair.problems), *figures, strict=True))
    return Chart([panel], legend.style, columns, rows)


def growth_chart(problem: str, costs: pd.DataFrame, metric: Metric, legend: Legend) -> Chart:
    """Cost against size. A curve has a gap where its solver failed."""
    size, sizes, cells = str(costs.index.name), costs.index.to_numpy(float), costs.to_numpy(float)
    curves = [
        Curve(_short(legend.label(s)), legend.look(s), sizes, own, range(len(sizes)), False)
        for s, own in zip(costs.columns, cells.T, strict=True)
    ]
    name = {"n": "variables, n", "m": "constraints, m"}[size]
    x = log_axis(name, sizes.min() / 1.3, sizes.max() * 1.3, 10)
    y = decades_axis(metric.title + _unit(metric), cells[np.isfinite(cells)])
    rows = [
        (protect_cell(solver), int(at), cost)
        for solver in costs.columns
        for at, cost in costs[solver].dropna().items()
    ]
    columns = ["solver", size, protect_cell(metric.name)]
    return Chart([Panel(_short(problem), x, y, curves)], legend.style, columns, rows)


def _profile_panel(
    profiles: Mapping[str, Steps], metric: Metric, legend: Legend, most_ticks: int
) -> Panel:
    largest = max(steps.points.max(initial=1.0) for steps in profiles.values())
    high = legend.style.tau_max or max(2.0, min(largest, 1e280) ** 1.06)
    x = log_axis(f"τ: {metric.title} over the best solver's", 1.0, high, 2, most_ticks)
    return Panel("", x, _share_axis(most_ticks), _step_curves(profiles, x, legend))


def _share_axis(most_ticks: int) -> Axis:
    return linear_axis("share of problems solved", -0.015, 1.015, most_ticks)


def _step_curves(profiles: Mapping[str, Steps], axis: Axis, legend: Legend) -> list[Curve]:
    """A curve ends at its solver's solved share, unless the axis ends before."""
    curves = []
    for place, (solver, steps) in enumerate(profiles.items()):
        # Staggered markers tell curves apart in grey, even where they coincide.
        markers = max(3, min(_MARKERS_PER_CURVE, math.ceil(40 / len(profiles))))
        spots = axis.values((np.arange(markers) + (place + 0.5) / len(profiles)) / markers)
        x = np.unique(np.r_[axis.low, _visible(steps.points, axis), spots, axis.high])
        y = np.r_[0.0, steps.shares][np.searchsorted(steps.points, x, side="right")]
        if solver == VIRTUAL_BEST and legend.style.virtual_best:
            label, look = solver, VIRTUAL_BEST_LOOK
        else:
            label, look = _short(legend.label(solver)), legend.look(solver)
        curves.append(Curve(label, look, x, y, np.searchsorted(x, spots).tolist(), True))
    return curves


def _visible(points: Vector, axis: Axis) -> Vector:
    """Of steps that are too close to tell apart, the last."""
    points = points[points <= axis.high]
    if len(points) <= _MOST_DRAWN:
        return points
    bins = np.ceil(axis.shares(points) * _MOST_DRAWN)
    return np.asarray(points[np.r_[bins[1:] > bins[:-1], True]])


def _step_rows(profiles: Mapping[str, Steps]) -> Iterator[tuple[str, float, float]]:
    for solver, steps in profiles.items():
        names = [protect_cell(solver)] * len(steps.points)
        yield from zip(names, steps.points.tolist(), steps.shares.tolist(), strict=True)


def _bars(pair: Pair, column: int, legend: Legend) -> Bars:
    solver, sign = pair.solvers[column], (1, -1)[column]
    are_separate = len(pair.bars) <= _MOST_SEPARATE_BARS
    places = np.flatnonzero(sign * pair.bars > 0)
    # Bars that are too thin to see are joined, a few at a time, into one of the same area.
    groups = places * _MOST_DRAWN // len(pair.bars) if len(places) > _MOST_DRAWN else places
    _, starts, widths = np.unique(groups, return_index=True, return_counts=True)
    heights = np.add.reduceat(pair.bars[places], starts) / widths
    gap = 0.12 * are_separate
    left, right = places[starts] + 0.5 + gap, places[starts] + 0.5 + widths - gap
    x = np.c_[left, left, right, right].ravel()
    y = (heights[:, None] * np.array([0, 1, 1, 0])).ravel()
    caption = joined(_short(legend.label(solver)), f" better: area {pair.areas()[solver]:.1f}")
    return Bars(caption, legend.look(solver).color, np.c_[x, y], sign, are_separate)


def _title(costs: CostTable, scope: str) -> str:
    title = f"{scope}: {count(costs.compared, 'problem')}"
    if scope in SIZE_BANDS:
        return band_text(title)
    return _capitalized(title) + f", {costs.small} with n < 100" * costs.is_mostly_small


def _unit(metric: Metric) -> str:
    return metric.unit and " in seconds"


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _short(name: str, most: int = _MOST_NAME_CHARACTERS) -> str:
    """Cut in the middle, since variants of a solver often differ at the end. Labels stay whole."""
    if isinstance(name, Label) or len(name) <= most:
        return name
    return f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"
