import io

import numpy as np
import pytest
from made_up_runs import run, worked_example
from matplotlib.image import imread

from pasabench.analysis.summary import summarize
from pasabench.report import plots
from pasabench.report.style import Style

LEGEND = plots.Legend("ab", Style(color={"a": "#12466b", "b": "#f0a060"}))


def test_a_curve_starts_at_its_wins_and_ends_at_its_share_of_solved_problems():
    (axes,) = plots.performance_profile(summarize(worked_example()).overall, "all", LEGEND).axes
    curve = axes.lines[0]
    assert curve.get_drawstyle() == "steps-post"
    tau, share = curve.get_data()
    assert (tau[0], tau[-1]) == axes.get_xlim()
    assert 8 in tau
    assert share == pytest.approx(np.where(tau < 8, 4 / 6, 5 / 6))
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "2", "4", "8"]
    assert "6 problems" in axes.get_title()


def test_a_solver_without_wins_or_successes_starts_at_zero():
    records = [run("P", "a", 1.0), run("P", "b", 4.0), run("P", "c", status="error")]
    legend = plots.Legend({name: name for name in "abc"})
    (axes,) = plots.performance_profile(summarize(records).overall, "all", legend).axes
    _, slower, failed = axes.lines
    assert (slower.get_ydata() == (slower.get_xdata() >= 4)).all()
    assert not failed.get_ydata().any()


def test_morales_bars_point_up_where_the_first_solver_is_better():
    (axes,) = plots.morales_plot(summarize(worked_example()).pairs[0], LEGEND).axes
    up, down = (patch.get_xy() for patch in axes.patches)
    assert np.round(up[up[:, 1] != 0]).tolist() == [[2, 2], [2, 2]]
    assert np.round(down[down[:, 1] != 0]).tolist() == [[1, -3], [1, -3]]
    top, bottom = sorted(axes.texts, key=lambda text: -text.get_position()[1])
    assert (top.get_text(), bottom.get_text()) == ("a better: area 2.0", "b better: area 3.0")
    assert axes.get_ylabel() == "log₂(b / a)"


def test_morales_bars_thinner_than_a_pixel_all_show():
    losses = range(50, 3000, 150)
    records = [run(f"P{k}", "a", 1.0) for k in range(3000)]
    records += [
        run(f"P{k}", "b", (9 - k / 1000) ** (-1 if k in losses else 1)) for k in range(3000)
    ]
    with plots.paper_style():
        figure = plots.morales_plot(summarize(records).pairs[0], LEGEND)
        pixels = imread(io.BytesIO(plots.render(figure)["png"]))
    _, height = (figure.axes[0].transData + figure.transFigure.inverted()).transform((1, -1))
    row = pixels[round((1 - height) * len(pixels))]
    is_orange = row[:, 0] > row[:, 2] + 0.02
    assert np.count_nonzero(np.diff(is_orange)) == 2 * len(losses)


def test_solvers_differ_without_colour():
    names = ["ipopt", *map(str, range(19))]
    looks = list(map(plots.Legend(names).look, names))
    assert len({look.marker for look in looks}) == len({look.color for look in looks}) == 20


def test_names_stay_text_in_labels_and_pdf_fonts_are_not_type_3():
    names = ["_hidden", r"$\broken{$"]
    summary = summarize([run("P", name) for name in names])
    legend = plots.Legend({name: name for name in names})
    with plots.paper_style():
        figure = plots.performance_profile(summary.overall, "all", legend)
        files = plots.render(figure)
        assert plots.render(plots.morales_plot(summary.pairs[0], legend))["png"][1:4] == b"PNG"
    assert [text.get_text() for text in figure.legends[0].texts] == ["_hidden", r"\$\broken{\$"]
    assert b"/FontFile2" in files["pdf"]
    assert b"/Type3" not in files["pdf"]
