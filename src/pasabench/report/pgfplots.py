"""Charts as source for pgfplots, which sets them in the paper's own fonts."""

from collections.abc import Iterable, Iterator

import numpy as np

from pasabench.report.axes import Axis
from pasabench.report.charts import Bars, Chart, Curve, Panel
from pasabench.report.latex_text import escape_latex
from pasabench.report.layout import Box, Layout, lay_out
from pasabench.report.looks import DASHES, LINE_WIDTH, Look, marker_outline

_AXIS_STYLE = (
    "scale only axis, anchor=south west, axis lines*=left, tick align=outside, clip=false",
    "scaled ticks=false, grid style={black!10}, ymajorgrids, unbounded coords=jump",
    "minor tick style={draw=none}, title style={yshift=-1ex}",
)


def to_pgfplots(chart: Chart) -> str:
    """A `tikzpicture` as wide as the line, unless the style gives a size."""
    layout = lay_out(chart)
    is_sized = chart.style.figure_size is not None and len(chart.panels) == 1
    unit = "1in" if is_sized else rf"{0.9999 / layout.width:.5f}\linewidth"
    size = chart.style.font_size * (1 if len(chart.panels) == 1 else 0.8)
    lines = [
        r"% \usepackage{pgfplots}",
        rf"\begin{{tikzpicture}}[font=\fontsize{{{size:.0f}}}{{{1.2 * size:.0f}}}\selectfont]",
        r"\pgfplotsset{compat=1.16}",
        rf"\pgfmathsetlengthmacro{{\inch}}{{{unit}}}",
        rf"\useasboundingbox (0, 0) rectangle {_point(layout.width, layout.height)};",
        *_definitions(chart),
    ]
    for panel, box in zip(chart.panels, layout.panels, strict=True):
        lines += _panel(panel, box, chart, layout)
    return "\n".join([*lines, *_axis_labels(chart, layout), r"\end{tikzpicture}%", ""])


def _point(x: float, y: float) -> str:
    return rf"({{{x:.3f}*\inch}}, {{{y:.3f}*\inch}})"


def _color(code: str) -> str:
    return "color" + code[1:].upper()


def _mark(look: Look) -> str:
    return "pasabench " + look.marker.removeprefix("filled ")


def _definitions(chart: Chart) -> Iterator[str]:
    looks = [curve.look for curve in chart.keys]
    colors = [look.color for look in looks] + [bars.color for bars in chart.panels[0].bars]
    for code in dict.fromkeys(colors):
        yield rf"\definecolor{{{_color(code)}}}{{HTML}}{{{code[1:].upper()}}}"
    for name, look in {_mark(look): look for look in looks}.items():
        first, *others = (rf"{{\pgfqpoint{{{x}pt}}{{{y}pt}}}}" for x, y in marker_outline(look))
        path = r"\pgfpathlineto".join([r"\pgfpathmoveto" + first, *others])
        yield rf"\pgfdeclareplotmark{{{name}}}{{{path}\pgfpathclose\pgfusepathqfillstroke}}"


def _axis_labels(chart: Chart, layout: Layout) -> Iterator[str]:
    first, last = layout.panels[0], layout.panels[-1]
    right = max(box.left + box.width for box in layout.panels)
    across = _point((first.left + right) / 2, layout.legend_height + 0.12)
    up = _point(0.09, (last.bottom + first.bottom + first.height) / 2)
    yield rf"\node at {across} {{{escape_latex(chart.panels[0].x.label)}}};"
    yield rf"\node[rotate=90] at {up} {{{escape_latex(chart.panels[0].y.label)}}};"


def _panel(panel: Panel, box: Box, chart: Chart, layout: Layout) -> Iterator[str]:
    has_legend = bool(chart.keys) and panel is chart.panels[0]
    options = [
        *_AXIS_STYLE,
        f"at={{{_point(box.left, box.bottom)}}}",
        rf"width={box.width:.3f}*\inch, height={box.height:.3f}*\inch",
        *_axis_options("x", panel.x),
        *_axis_options("y", panel.y),
        *([] if panel.bars else ["xmajorgrids"]),
        *([f"title={{{escape_latex(panel.title)}}}"] if chart.style.title else []),
        *([_legend_options(box, layout)] if has_legend else []),
    ]
    yield "\\begin{axis}[\n  " + ",\n  ".join(options) + "]"
    yield from map(_curve, panel.curves)
    for bars in panel.bars:
        yield from _bars(bars)
    if panel.bars:
        yield rf"\addplot[black, thin] {_coordinates([(panel.x.low, 0), (panel.x.high, 0)])};"
    for curve in chart.keys if has_legend else ():
        yield rf"\addlegendimage{{{_line_options(curve.look)}}}"
        yield rf"\addlegendentry{{{{{escape_latex(curve.label)}}}}}"
    yield r"\end{axis}"


def _axis_options(name: str, axis: Axis) -> Iterator[str]:
    if axis.base:
        yield f"{name}mode=log"
    yield f"{name}min={axis.low:.6g}, {name}max={axis.high:.6g}"
    yield f"{name}tick={{{', '.join(f'{value:.6g}' for value in axis.ticks)}}}"
    labels = ", ".join(f"{{{escape_latex(text)}}}" for text in axis.ticks.values())
    yield f"{name}ticklabels={{{labels}}}"


def _legend_options(box: Box, layout: Layout) -> str:
    place = f"({(layout.width / 2 - box.left) / box.width:.3f}, {-box.bottom / box.height:.3f})"
    return (
        f"legend columns={layout.legend_columns}, legend cell align=left, legend style={{"
        f"at={{{place}}}, anchor=south, draw=none, fill=none, inner ysep=0pt, row sep=-1pt,"
        " /tikz/every even column/.append style={column sep=1em}}"
    )


def _line_options(look: Look) -> str:
    lengths = [f"{LINE_WIDTH * length:.2f}pt" for length in DASHES[look.dashes]]
    pattern = " ".join(f"on {a} off {b}" for a, b in zip(lengths[::2], lengths[1::2], strict=True))
    fill = _color(look.color) if look.is_filled else "white"
    return (
        f"{_color(look.color)}, line width={LINE_WIDTH}pt, "
        + (f"dash pattern={pattern}, " if pattern else "")
        + f"mark={_mark(look)}, mark options={{solid, line width=0.7pt, fill={fill}}}"
    )


def _curve(curve: Curve) -> str:
    options = _line_options(curve.look) + ", forget plot"
    if curve.is_steps:
        marked = ",".join(str(place + 1) for place in curve.marked)
        options += f", const plot, mark indices={{{marked}}}"
    return rf"\addplot[{options}] {_coordinates(np.c_[curve.x, curve.y].tolist())};"


def _bars(bars: Bars) -> Iterator[str]:
    if len(bars.outline):
        corners = _coordinates(bars.outline.tolist())
        yield rf"\addplot[draw=none, fill={_color(bars.color)}] {corners};"
    place = f"(rel axis cs:1, {0.5 + 0.45 * bars.sign:.2f})"
    caption = escape_latex(bars.caption)
    yield rf"\node[anchor=east, fill=white, inner sep=1pt] at {place} {{{caption}}};"


def _coordinates(points: Iterable[Iterable[float]]) -> str:
    pairs = [f"({x:.6g},{y:.5g})" for x, y in points]
    lines = (" ".join(pairs[start : start + 6]) for start in range(0, len(pairs), 6))
    return "coordinates {\n  " + "\n  ".join(lines) + "}"
