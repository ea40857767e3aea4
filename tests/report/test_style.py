import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from made_up_runs import run, worked_example
from matplotlib.figure import Figure

from pasabench.analysis.summary import summarize
from pasabench.errors import InputError
from pasabench.report import charts, plots
from pasabench.report.axes import log_axis
from pasabench.report.labels import parse_label
from pasabench.report.legend import Legend
from pasabench.report.style import make_style


def style_of(tmp_path, text, **given):
    (tmp_path / "style.toml").write_text(text)
    return make_style(tmp_path / "style.toml", given, ["a", "b"])


def test_a_style_file_sets_the_figure_and_flags_override_it(tmp_path):
    text = 'figure_size = [3.4, 2.6]\ntitle = false\n[label]\na = "A"\nb = "B"\n[color]\nb = "red"'
    style = style_of(tmp_path, text, label={"b": "<b>&"}, title=None)
    chart = charts.profile_chart(summarize(worked_example()).overall, "all", Legend("ab", style))
    with plots.paper_style():
        figure = plots.draw(chart, Figure())
        texts = list(ElementTree.fromstring(plots.render(figure)["svg"]).itertext())
    assert figure.get_size_inches().tolist() == [3.4, 2.6]
    assert (figure.axes[0].get_title(), figure.axes[0].lines[1].get_color()) == ("", "#ff0000")
    assert {"A", "<b>&"} <= set(texts)


def test_the_written_looks_serve_other_results(tmp_path):
    first = Legend([*map(str, range(15)), "a"])
    assert Legend("ab").look("a") != first.look("a")
    assert Legend("ab", style_of(tmp_path, first.as_style_file())).look("a") == first.look("a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tau_mx = 4", 'unknown key "tau_mx". Did you mean "tau_max"'),
        ('[label]\naa = "A"', 'label: unknown solver "aa". Did you mean "a"'),
        ('label = "A"', "give a table with text for each solver"),
        ('[marker]\na = "sqare"', 'Did you mean "square"'),
        ("figure_size = [300, 200]", "not a number from 1.5 to 20"),
        ('title = "no"', "neither true nor false"),
        ("[label]\na = '$50%$'", "mathematics that cannot be set"),
    ],
)
def test_a_bad_style_file_names_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"style.toml: .*{message}"):
        style_of(tmp_path, text)


@pytest.mark.parametrize(
    ("marked", "plain"),
    [
        (r"S$\ell_1$QP", "Sℓ₁QP"),
        (r"PASA, $\theta = 10^{-2}$", "PASA, θ = 10⁻²"),
        (r"$\mathrm{AL}_{\max}$ $\hat{a}$", "AL_(max) â"),
        (r"\$1 or $2 \alpha", r"$1 or $2 \alpha"),
    ],
)
def test_a_label_has_a_plain_form_for_the_terminal_and_the_html(marked, plain):
    assert parse_label(marked) == plain


@pytest.mark.parametrize(
    ("high", "ticks"),
    [(2, "1.0 1.2 1.4 1.6 1.8 2.0"), (20, "1 2 4 8 16"), (2**14, "2⁰ 2² 2⁴ 2⁶ 2⁸ 2¹⁰ 2¹² 2¹⁴")],
)
def test_the_ticks_of_an_axis_have_one_style(high, ticks):
    assert " ".join(log_axis("", 1, high, 2).ticks.values()) == ticks


def test_the_csv_is_exact_where_the_drawing_leaves_out_what_cannot_be_seen():
    times = np.random.default_rng(0).lognormal(size=3000).tolist()
    records = [run(f"P{k}", s, t if s == "b" else 1.0) for k, t in enumerate(times) for s in "ab"]
    summary = summarize(records)
    chart = charts.profile_chart(summary.overall, "all", Legend("ab"))
    rows = [row for row in csv.DictReader(io.StringIO(chart.to_csv())) if row["solver"] == "b"]
    assert [float(row["tau"]) for row in rows] == sorted({max(time, 1) for time in times})
    curve = chart.panels[0].curves[1]
    assert len(curve.x) < 700
    assert curve.y == pytest.approx([np.mean(np.array(times) <= tau) for tau in curve.x])
    up, _ = charts.morales_chart(summary.pairs[0], Legend("ab")).panels[0].bars
    area = (up.outline[2::4, 0] - up.outline[1::4, 0]) @ up.outline[1::4, 1]
    assert area == pytest.approx(summary.pairs[0].areas()["a"])


def test_a_glyph_that_the_fonts_lack_gives_a_warning(caplog):
    plots.warn_of_missing_glyphs(["PASA-τ", "ℓ1", "求解"])
    assert len(caplog.records) == 1
    assert 'no glyph for 求 解 in "求解"' in caplog.text
