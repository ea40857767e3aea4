"""What `pasabench.profile` returns."""

from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from pasabench.analysis.growth import cost_against_size
from pasabench.analysis.morales import make_pair
from pasabench.analysis.runs import find_name
from pasabench.errors import InputError, unknown
from pasabench.report import charts, plots
from pasabench.report.build import Report, markdown, overall_scope, write_report


class Comparison:
    """Solvers compared on a selection of runs. A notebook shows it as its tables.

    Each plot goes into `ax`, or into a new figure of pyplot, and returns its `Axes`.
    """

    def __init__(self, report: Report) -> None:
        self._report = report

    @property
    def summary(self) -> dict[str, Any]:
        """What `pasabench profile --json` prints."""
        return self._report.summary.to_dict()

    def plot_profile(self, ax: Axes | None = None) -> Axes:
        """The performance profile of all the solvers."""
        summary = self._report.summary
        if not summary.overall.compared:
            raise InputError("no problem is left to draw a profile of. Select other runs.")
        chart = charts.profile_chart(summary.overall, overall_scope(summary), self._report.legend)
        return _plot(chart, ax)

    def plot_morales(self, first: str, second: str, ax: Axes | None = None) -> Axes:
        """A bar for each problem that both solved, which points up where `first` is better."""
        summary = self._report.summary
        remedy = "Only compared solvers can be named."
        names = tuple(find_name(name, summary.overall.solvers, remedy) for name in (first, second))
        pair = next((pair for pair in summary.pairs if set(pair.solvers) == set(names)), None)
        if pair is None:
            raise InputError(f"a Morales plot needs two solvers, not {first} twice.")
        if not len(pair.bars):
            raise InputError(f"{first} and {second} solved no problem alike. Choose another pair.")
        if pair.solvers != names:
            pair = make_pair(pair.costs.of_columns([1, 0]))
        return _plot(charts.morales_chart(pair, self._report.legend), ax)

    def plot_size(self, problem: str, ax: Axes | None = None) -> Axes:
        """The cost against the size, for a problem that was run at several sizes."""
        metric = self._report.summary.metric
        growth = cost_against_size(self._report.runs, metric)
        name = next((name for name in growth if name.casefold() == problem.casefold()), None)
        if name is None:
            raise unknown("problem", problem, growth, "It needs runs at several sizes.")
        return _plot(charts.growth_chart(name, growth[name], metric, self._report.legend), ax)

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the plots, the tables and report.html, as the command does. Returns the folder."""
        path = Path(folder).expanduser()
        write_report(path, self._report)
        return path

    def __repr__(self) -> str:
        costs = self._report.summary.overall
        solvers = ", ".join(costs.solvers)
        return f"<Comparison of {solvers} on {costs.metric.name}: {costs.compared} problems>"

    def _repr_markdown_(self) -> str:
        return markdown(self._report.summary, self._report.tables())


def _plot(chart: charts.Chart, ax: Axes | None) -> Axes:
    if ax is not None:
        plots.draw_into(chart, ax)
        return ax
    from matplotlib import pyplot

    # A notebook's first figure changes settings, which the end of our style would undo.
    figure = pyplot.figure(layout="none")
    with plots.paper_style():
        return plots.draw(chart, figure).axes[0]
