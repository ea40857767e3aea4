"""Charts drawn by Matplotlib, sized for a journal's page and legible in grey."""

import io
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import NullLocator

from pasabench.analysis.costs import CostTable
from pasabench.analysis.morales import Pair
from pasabench.cells import printable
from pasabench.report.charts import Bars, Chart, Panel, morales_chart, profile_chart
from pasabench.report.labels import parts_of
from pasabench.report.layout import Layout, fitting_size, lay_out
from pasabench.report.legend import Legend as Legend
from pasabench.report.looks import DASHES, LINE_WIDTH, MARKER_SIZE, Look
from pasabench.report.symbols import MATH_SYMBOLS

# Embedding the first takes a third of the time of Matplotlib's default font.
_FONTS = ("DejaVu Serif", "DejaVu Sans")
_STYLE = {
    "font.family": list(_FONTS),
    "mathtext.fontset": "dejavuserif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,
    "savefig.dpi": 200,
    # Publishers refuse Type 3 fonts. The PDF writer reads both settings.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "pasabench",
}
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": dict.fromkeys(["Date", "Creator", "Format", "Type"])},
}
_LEGEND_STYLE: dict[str, Any] = {
    "loc": "lower center",
    "frameon": False,
    "handlelength": 3,
    "columnspacing": 1.2,
    "handletextpad": 0.5,
    "borderpad": 0,
}
_LEGEND_FONT_SHARE = 0.94
_logger = logging.getLogger(__name__)


@contextmanager
def paper_style() -> Iterator[None]:
    """Figures are made and rendered inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def warn_of_missing_glyphs(names: Iterable[str]) -> None:
    """Once for a report, in place of Matplotlib's warning for each file."""
    unusual = [name for name in names if not name.isascii()]
    if not unusual:
        return
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in _FONTS]
    for name in unusual:
        text = "".join(printable(part.text) for part in parts_of(name) if not part.is_math)
        if missing := [c for c in text if not any(font.get_char_index(ord(c)) for font in fonts)]:
            _logger.warning(
                'the font of the plots has no glyph for %s in "%s". Rename it with --label.',
                *(" ".join(dict.fromkeys(missing)), name),
            )


def render(figure: Figure) -> dict[str, bytes]:
    """The figure's files by suffix. Equal figures give equal bytes."""
    files = {}
    for suffix, options in _FORMATS.items():
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, **options)
        files[suffix] = buffer.getvalue()
    return files


def performance_profile(costs: CostTable, scope: str, legend: Legend) -> Figure:
    return draw(profile_chart(costs, scope, legend), Figure())


def morales_plot(pair: Pair, legend: Legend) -> Figure:
    return draw(morales_chart(pair, legend), Figure())


def draw(chart: Chart, figure: Figure) -> Figure:
    """Fill an empty figure, and give it the chart's size."""
    layout, font_size = lay_out(chart), chart.style.font_size
    figure.set_size_inches(layout.width, layout.height)
    with matplotlib.rc_context({"font.size": font_size}):
        for panel, (left, bottom, width, height) in zip(chart.panels, layout.panels, strict=True):
            corner = (left / layout.width, bottom / layout.height)
            axes = figure.add_axes((*corner, width / layout.width, height / layout.height))
            _draw_panel(axes, panel)
            if chart.style.title:
                size = fitting_size(panel.title, width + 0.3, font_size)
                axes.set_title(_typeset(panel.title), size=size)
        _label_axes(figure, chart, layout)
        if chart.keys:
            longest = max((curve.label for curve in chart.keys), key=len)
            size = fitting_size(longest, layout.width - 0.6, _LEGEND_FONT_SHARE * font_size)
            lines, labels = _legend_entries(chart)
            figure.legend(
                lines, labels, ncols=layout.legend_columns, fontsize=size, **_LEGEND_STYLE
            )
    return figure


def draw_into(chart: Chart, axes: Axes) -> None:
    """A chart of one panel, in the user's own figure and fonts."""
    (panel,) = chart.panels
    with matplotlib.rc_context({"text.usetex": False}):
        _draw_panel(axes, panel)
        axes.set(xlabel=_typeset(panel.x.label), ylabel=_typeset(panel.y.label))
        if chart.style.title:
            axes.set_title(_typeset(panel.title))
        if chart.keys:
            axes.legend(*_legend_entries(chart), loc="lower right", handlelength=3)


def _label_axes(figure: Figure, chart: Chart, layout: Layout) -> None:
    """Panels share their labels."""
    x, y, font_size = chart.panels[0].x.label, chart.panels[0].y.label, chart.style.font_size
    if len(chart.panels) > 1:
        below = (layout.legend_height + 0.08) / layout.height
        figure.supxlabel(_typeset(x), size=font_size, y=below)
        figure.supylabel(_typeset(y), size=font_size, x=0.08 / layout.width)
        return
    (axes,), (box,) = figure.axes, layout.panels
    axes.set_xlabel(_typeset(x), size=fitting_size(x, box.width + 0.3, font_size))
    axes.set_ylabel(_typeset(y), size=fitting_size(y, box.height + 0.2, font_size))
    # Left to Matplotlib, these places would have it measure every tick for every file.
    em = font_size / 72
    axes.xaxis.set_label_coords(0.5, -2.3 * em / box.height)
    axes.yaxis.set_label_coords(-3.6 * em / box.width, 0.5)


def _legend_entries(chart: Chart) -> tuple[list[Line2D], list[str]]:
    lines = [Line2D([], [], **_line_style(curve.look)) for curve in chart.keys]
    return lines, [_typeset(curve.label) for curve in chart.keys]


def _draw_panel(axes: Axes, panel: Panel) -> None:
    for name, axis, drawn in (("x", panel.x, axes.xaxis), ("y", panel.y, axes.yaxis)):
        if axis.base:
            getattr(axes, f"set_{name}scale")("log", base=axis.base)
        drawn.set_ticks(list(axis.ticks), list(axis.ticks.values()))
        drawn.set_minor_locator(NullLocator())
    axes.set(xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high), axisbelow=True)
    axes.grid(axis="y" if panel.bars else "both", color="0.9", linewidth=0.6)
    for curve in panel.curves:
        axes.plot(
            *(curve.x, curve.y),
            label=_typeset(curve.label),
            drawstyle="steps-post" if curve.is_steps else "default",
            markevery=list(curve.marked),
            clip_on=False,
            zorder=3,
            **_line_style(curve.look),
        )
    for bars in panel.bars:
        _draw_bars(axes, bars)
    if panel.bars:
        axes.axhline(0, color="black", linewidth=0.7)


def _draw_bars(axes: Axes, bars: Bars) -> None:
    # `axes.fill` would measure the outline point by point, which takes seconds.
    # Snapping to pixels would erase the bars that are thinner than one.
    axes.add_artist(Polygon(bars.outline, color=bars.color, linewidth=0, snap=bars.are_separate))
    inches = axes.bbox.width / axes.figure.dpi
    axes.text(
        *(0.99, 0.5 + 0.45 * bars.sign, _typeset(bars.caption)),
        size=fitting_size(bars.caption, inches, matplotlib.rcParams["font.size"]),
        transform=axes.transAxes,
        ha="right",
        va="center",
        bbox={"color": "white", "pad": 1},
    )


def _line_style(look: Look) -> dict[str, Any]:
    dashes = DASHES[look.dashes]
    return {
        "color": look.color,
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": LINE_WIDTH,
        "marker": look.marker_code,
        "markersize": MARKER_SIZE * look.marker_scale,
        "markeredgewidth": 0.8,
        "markerfacecolor": look.color if look.is_filled else "white",
    }


def _typeset(text: str) -> str:
    """Matplotlib reads what is between dollar signs as a formula, unless they are escaped."""
    parts = parts_of(text)
    if not any(part.is_math for part in parts):
        return printable(text).replace("$", r"\$")
    return "".join(f"${part}$" if is_math else _beside_formula(part) for part, is_math in parts)


def _beside_formula(text: str) -> str:
    """There the second font is not consulted, and a last backslash would escape a dollar sign."""
    symbols = {symbol: f"${command}$" for symbol, command in MATH_SYMBOLS.items()}
    return printable(text).translate(str.maketrans(symbols | {"$": r"\$", "\\": r"$\backslash$"}))
