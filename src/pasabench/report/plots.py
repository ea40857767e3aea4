"""Profiles and Morales plots, sized for a journal's page and legible in grey."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator, NullLocator

from pasabench.analysis.comparison import Comparison, Steps
from pasabench.analysis.morales import Pair
from pasabench.cells import printable
from pasabench.report.formats import count

# Okabe and Ito's colours, which the colour-blind can tell apart, without their pale yellow.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
DASHES = ((), (5, 1.8), (1, 1.4), (6, 1.5, 1, 1.5), (2.5, 1.5))
_MARKERS = "os^Dv<PX>*h"
_MARKERS_PER_CURVE = 6
_BAR_COLORS = ("#12466b", "#f0a060")
_MOST_SEPARATE_BARS = 120
_MOST_LABEL_CHARACTERS = 36

# Inches. The layout is fixed, since measuring text would take as long as drawing it.
_WIDTH, _HEIGHT = 5.0, 3.3
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.62, 0.18, 0.5, 0.32
_LEGEND_ROW, _LEGEND_CHARACTER = 0.17, 0.066
_HANDLE_CHARACTERS = 9

_STYLE = {
    # Embedding this font takes a third of the time of the default one.
    "font.family": ["DejaVu Serif", "DejaVu Sans"],
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titley": 1.0,
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 200,
    # Publishers refuse Type 3 fonts. The PDF writer reads both settings.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
}


@dataclass(frozen=True)
class Legend:
    """The label of every solver. Its position fixes its line style in all figures."""

    labels: Mapping[str, str]

    def label(self, solver: str) -> str:
        return _short(self.labels[solver], _MOST_LABEL_CHARACTERS)

    def style(self, solver: str) -> dict[str, Any]:
        place = list(self.labels).index(solver)
        return {
            "color": COLORS[place % len(COLORS)],
            "linestyle": (0, DASHES[place % len(DASHES)]),
            "linewidth": 1.3,
            "marker": _MARKERS[place % len(_MARKERS)],
            "markersize": 4.2,
            "markerfacecolor": "white",
        }


def _short(name: str, most: int) -> str:
    """Cut in the middle, since variants of a solver often differ at the end."""
    half = most // 2
    return _plain(name if len(name) <= most else f"{name[: half - 1]}…{name[-half:]}")


def _plain(text: str) -> str:
    """Dollar signs would start a formula."""
    return printable(text).replace("$", r"\$")


@contextmanager
def paper_style() -> Iterator[None]:
    """Figures are made and rendered inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def render(figure: Figure) -> dict[str, bytes]:
    """The figure's files by suffix. Equal figures give equal bytes."""
    options: dict[str, dict[str, Any]] = {
        "png": {"pil_kwargs": {"compress_level": 3}},
        "pdf": {"metadata": {"CreationDate": None}},
    }
    files = {}
    for suffix, extra in options.items():
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, **extra)
        files[suffix] = buffer.getvalue()
    return files


def performance_profile(comparison: Comparison, scope: str, legend: Legend) -> Figure:
    figure, below = _figure_with_legend(comparison.solvers, legend)
    axes = _add_axes(figure, below)
    _draw_performance_profile(axes, comparison, legend)
    axes.set_title(_title(comparison, scope))
    axes.set_xlabel(_plain(f"τ: {comparison.metric.title} over the best solver's (log₂ scale)"))
    axes.set_ylabel("share of problems solved within τ")
    return figure


def data_profile(comparison: Comparison, scope: str, legend: Legend) -> Figure:
    figure, below = _figure_with_legend(comparison.solvers, legend)
    axes = _add_axes(figure, below)
    profiles = comparison.data_profiles()
    points = np.concatenate([steps.points for steps in profiles.values()])
    least, most = (points.min(), points.max()) if len(points) else (1.0, 1.0)
    span = (math.floor(math.log10(least) - 0.01), math.ceil(math.log10(most) + 0.01))
    _draw_steps(axes, profiles, legend, base=10, span=span)
    metric = comparison.metric
    unit = " / (n + 1)" if comparison.budget_is_per_variable else metric.unit and " in seconds"
    axes.set_title(_title(comparison, scope))
    axes.set_xlabel(_plain(f"budget: {metric.title}{unit}"))
    axes.set_ylabel("share of problems solved within budget")
    return figure


def pair_profiles(pairs: Sequence[Pair], legend: Legend) -> Figure:
    """A profile for each pair, since one of all solvers ranks only the first (Gould and Scott)."""
    columns = min(len(pairs), 3 if len(pairs) <= 9 else 4)
    rows = math.ceil(len(pairs) / columns)
    solvers = list(dict.fromkeys(solver for pair in pairs for solver in pair.solvers))
    figure, below = _figure_with_legend(solvers, legend, 2.0 * columns + 0.6, 1.85 * rows + 0.4)
    width, height = figure.get_size_inches()
    margins = {"left": _LEFT / width, "right": 1 - _RIGHT / width, "top": 1 - 0.38 / height}
    cells = figure.add_gridspec(
        rows, columns, **margins, bottom=(below + _BOTTOM) / height, wspace=0.25, hspace=0.58
    )
    for place, pair in enumerate(pairs):
        axes = figure.add_subplot(cells[place])
        _draw_performance_profile(axes, pair.comparison, legend, ticks=3)
        axes.set_yticks([0, 0.5, 1])
        names = " and ".join(_short(solver, _MOST_LABEL_CHARACTERS // 3) for solver in pair.solvers)
        axes.set_title(f"{names}\n{count(pair.comparison.compared, 'problem')}", size=8, pad=4)
    label = f"τ: {pairs[0].comparison.metric.title} over the better solver's (log₂ scale)"
    figure.supxlabel(_plain(label), size=8.5, y=(below + 0.08) / height)
    figure.supylabel("share solved within τ", size=8.5, x=0.08 / width)
    return figure


def morales_plot(pair: Pair, legend: Legend) -> Figure:
    """As Figure 5 of Byrd and Waltz (2007): a bar points up where the first solver is better."""
    figure = Figure(figsize=(_WIDTH, _HEIGHT))
    axes = _add_axes(figure)
    bars, areas = pair.bars, pair.areas()
    gap = 0.12 if len(bars) <= _MOST_SEPARATE_BARS else 0.0
    edges = np.arange(1, len(bars) + 1)[:, None] + [gap - 0.5, 0.5 - gap]
    for solver, sign, color in zip(pair.solvers, (1, -1), _BAR_COLORS, strict=True):
        is_better = sign * bars > 0
        heights = bars[is_better]
        outline = np.column_stack([0 * heights, heights, heights, 0 * heights]).ravel()
        corners = np.c_[edges[is_better].repeat(2), outline]
        # `axes.fill` would measure the outline point by point, which takes seconds.
        # Snapping to pixels would erase the bars that are thinner than one.
        axes.add_artist(Polygon(corners, color=color, linewidth=0, snap=gap > 0))
        axes.text(
            *(0.99, 0.5 + 0.45 * sign, f"{legend.label(solver)} better: area {areas[solver]:.1f}"),
            transform=axes.transAxes,
            ha="right",
            va="center",
            bbox={"color": "white", "pad": 1},
        )
    reach = 1.22 * max(float(np.abs(bars).max()), 0.8)
    axes.set(xlim=(0.4, len(bars) + 0.6), ylim=(-reach, reach))
    axes.axhline(0, color="black", linewidth=0.7)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    first, second = (_short(name, _MOST_LABEL_CHARACTERS // 2) for name in pair.solvers)
    title = _plain(_capitalized(pair.comparison.metric.title))
    axes.set_title(f"{title} on {count(len(bars), 'commonly solved problem')}")
    axes.set_xlabel("problems, by decreasing size of the ratio")
    axes.set_ylabel(f"log₂({second} / {first})")
    return figure


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _title(comparison: Comparison, scope: str) -> str:
    return _plain(f"{_capitalized(scope)}: {count(comparison.compared, 'problem')} compared")


def _add_axes(figure: Figure, below: float = 0.0) -> Axes:
    """`below` inches at the foot of the figure stay free."""
    width, height = figure.get_size_inches()
    corner = (_LEFT / width, (_BOTTOM + below) / height)
    size = (1 - (_LEFT + _RIGHT) / width, 1 - (_BOTTOM + below + _TOP) / height)
    return figure.add_axes((*corner, *size))


def _figure_with_legend(
    solvers: Sequence[str], legend: Legend, width: float = _WIDTH, height: float = _HEIGHT
) -> tuple[Figure, float]:
    """The legend goes at the foot, where it hides no curve. Its height is added and returned."""
    lines = [Line2D([], [], **legend.style(solver)) for solver in solvers]
    labels = [legend.label(solver) for solver in solvers]
    column_width = (max(map(len, labels)) + _HANDLE_CHARACTERS) * _LEGEND_CHARACTER
    rows = math.ceil(len(labels) / max(1, width // column_width))
    below = rows * _LEGEND_ROW + 0.08
    figure = Figure(figsize=(width, height + below))
    spacing = {"handlelength": 3, "columnspacing": 1.2, "handletextpad": 0.5, "borderpad": 0}
    figure.legend(lines, labels, loc="lower center", ncols=math.ceil(len(labels) / rows), **spacing)
    return figure, below


def _draw_performance_profile(
    axes: Axes, comparison: Comparison, legend: Legend, ticks: int = 8
) -> None:
    profiles = comparison.performance_profiles()
    largest = max(steps.points.max(initial=1.0) for steps in profiles.values())
    span = (0, max(1.0, 1.06 * math.log2(largest)))
    _draw_steps(axes, profiles, legend, base=2, span=span, ticks=ticks)


def _draw_steps(
    axes: Axes,
    profiles: Mapping[str, Steps],
    legend: Legend,
    *,
    base: int,
    span: tuple[float, float],
    ticks: int = 8,
) -> None:
    """`span` holds the exponents of the axis's ends. A curve ends at its solver's solved share."""
    low, high = span
    for place, (solver, steps) in enumerate(profiles.items()):
        x = np.concatenate([[low], np.log2(steps.points) / math.log2(base), [high]])
        y = np.concatenate([[0.0], steps.shares, steps.shares[-1:] if len(steps.shares) else [0.0]])
        start = int(x[1] <= low)
        style = legend.style(solver)
        axes.plot(x[start:], y[start:], drawstyle="steps-post", **style)[0].set_marker("")
        # Staggered markers tell curves apart in grey, even where they coincide.
        offsets = np.arange(_MARKERS_PER_CURVE) + (place + 0.5) / len(profiles)
        spots = low + (high - low) * offsets / _MARKERS_PER_CURVE
        heights = y[np.searchsorted(x, spots, side="right") - 1]
        axes.plot(spots, heights, zorder=3, clip_on=False, **style)[0].set_linestyle("")
    exponents = range(math.ceil(low), math.floor(high) + 1, math.ceil((high - low) / ticks))
    axes.set_xticks(exponents, [_power(base, exponent) for exponent in exponents])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=span, ylim=(-0.015, 1.015))
    axes.grid()


def _power(base: int, exponent: int) -> str:
    if 0 <= exponent * math.log10(base) < 3.1:
        return str(base**exponent)
    return str(base) + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
