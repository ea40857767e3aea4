"""Where the parts of a figure go, in inches. Measuring text would take as long as drawing it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pasabench.report.charts import Chart

_WIDTH, _HEIGHT = 4.75, 3.2
_SMALL_PANEL = (2.0, 1.7)
_LEAST_PANEL_HEIGHT = 0.8
_MOST_COLUMNS = 3
_LEAST_FONT_SHARE = 0.6
# The rest is in units of the font size.
_LEFT, _RIGHT, _BOTTOM, _TOP, _TITLE = 5.2, 1.4, 3.9, 0.8, 1.8
_GAP = (3.2, 2.4)
_LEGEND_ROW, _LEGEND_HANDLE, _CHARACTER = 1.45, 4.7, 0.56


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float


@dataclass(frozen=True)
class Layout:
    width: float
    height: float
    panels: list[Box]
    legend_columns: int
    legend_height: float
    """The legend is at the foot, where it hides no curve."""


def lay_out(chart: Chart) -> Layout:
    """The height grows if the legend would leave the panels too little of it."""
    style, em = chart.style, chart.style.font_size / 72
    columns = min(len(chart.panels), _MOST_COLUMNS)
    rows = math.ceil(len(chart.panels) / columns)
    is_grid = len(chart.panels) > 1
    natural = (_SMALL_PANEL[0] * columns + 0.5, _SMALL_PANEL[1] * rows + 0.4)
    width, height = natural if is_grid else style.figure_size or (_WIDTH, _HEIGHT)
    legend_columns, legend_height = _legend_shape(chart, width / em)
    title = _TITLE * style.title
    below, above = (_BOTTOM + legend_height) * em, (_TOP + title) * em
    if is_grid or not style.figure_size:
        height += legend_height * em
    gaps = (_GAP[0] * em, (_GAP[1] + title) * em)
    height = max(height, below + above + rows * (_LEAST_PANEL_HEIGHT + gaps[1]) - gaps[1])
    width = max(width, (_LEFT + _RIGHT) * em + columns * (_LEAST_PANEL_HEIGHT + gaps[0]) - gaps[0])
    across = (width - (_LEFT + _RIGHT) * em + gaps[0]) / columns
    down = (height - below - above + gaps[1]) / rows
    panels = [
        Box(_LEFT * em + column * across, below + row * down, across - gaps[0], down - gaps[1])
        for row in reversed(range(rows))
        for column in range(columns)
    ]
    return Layout(width, height, panels[: len(chart.panels)], legend_columns, legend_height * em)


def _legend_shape(chart: Chart, width: float) -> tuple[int, float]:
    labels = [curve.label for curve in chart.keys]
    if not labels:
        return 0, 0.0
    column_width = max(map(len, labels)) * _CHARACTER + _LEGEND_HANDLE
    rows = math.ceil(len(labels) / max(1, width // column_width))
    return math.ceil(len(labels) / rows), rows * _LEGEND_ROW + 0.7


def fitting_size(text: str, inches: float, font_size: float) -> float:
    """The font size, or a smaller one if the text would be longer than `inches`."""
    fitting = 72 * inches / (_CHARACTER * max(len(text), 1))
    return min(font_size, max(fitting, _LEAST_FONT_SHARE * font_size))
