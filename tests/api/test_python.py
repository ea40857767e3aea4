"""`read_results`, `profile` and `Comparison`, as a notebook uses them."""

import csv
import json

import pandas as pd
import pytest
from click.testing import CliRunner
from made_up_runs import run, worked_example, write_store
from matplotlib import pyplot
from matplotlib.figure import Figure

import pasabench
from pasabench.cli import cli
from pasabench.errors import InputError
from pasabench.report import plots

RECORDS = [
    record | {"n": 4 * int(record["problem"][1]), "disturbed": False, "lp_solves": 3}
    for record in worked_example()
]


@pytest.fixture
def runs(tmp_path):
    return pasabench.read_results(write_store(tmp_path, RECORDS))


def test_results_have_the_columns_of_export_with_their_types(runs, tmp_path):
    exported = CliRunner().invoke(cli, ["export", str(tmp_path)]).stdout
    assert list(runs.columns) == next(csv.reader(exported.splitlines()))
    types = {"n": "Int64", "restarts": "Int64", "time": "float64", "disturbed": "boolean"}
    assert runs.dtypes[list(types)].astype(str).to_dict() == types
    assert (runs["samples"][0], runs["claimed"].sum()) == ([1.0], 12)


def test_the_summary_of_chosen_rows_is_the_commands(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "render", lambda figure: {})
    command = ["profile", str(tmp_path), "--json", "--min-n", "10", "--metric", "time"]
    printed = json.loads(CliRunner().invoke(cli, command).stdout)
    before = runs.copy()
    comparison = pasabench.profile(runs[runs.n >= 10], metric="time")
    assert comparison.summary | {"out": printed["out"]} == printed
    assert printed["problems"] == 5
    pd.testing.assert_frame_equal(runs, before)
    ours, theirs = comparison.write(tmp_path / "python"), tmp_path / "report"
    files = [{path.name: path.read_bytes() for path in own.glob("[!.]*")} for own in (ours, theirs)]
    assert files[0] == files[1]


@pytest.mark.parametrize(("save", "name"), [("to_csv", "runs.csv"), ("to_excel", "runs.xlsx")])
def test_results_that_pandas_saved_give_the_same_summary(runs, tmp_path, save, name):
    getattr(runs, save)(tmp_path / name)
    assert pasabench.profile(tmp_path / name).summary == pasabench.profile(runs).summary


def test_a_frame_made_by_hand_is_read_as_a_file_is():
    rows = [("P", "a", 0, 1), ("P", "b", 0, 2), ("Q", "a", 0, 1), ("Q", "b", 3, 9)]
    frame = pd.DataFrame(rows, columns=["problem", "solver", "status", "time"])
    frame = frame.astype({"solver": "category"}).set_index(["problem", "solver"])
    result = pasabench.profile(frame, success=0).summary["solvers"]["b"]
    assert (result["solved"], result["self_reported"]) == (1, True)


def test_plots_go_into_the_users_axes_or_a_new_figure(runs):
    comparison = pasabench.profile(runs, label={"a": r"$\alpha$ costs $5"}, title=False, tau_max=4)
    left, right = Figure().subplots(1, 2)
    assert comparison.plot_profile(ax=left) is left
    assert [text.get_text() for text in left.get_legend().texts] == [r"$\alpha$ costs \$5", "b"]
    assert (left.get_xlim(), left.get_title()) == ((1, 4), "")
    assert comparison.plot_morales("B", "a", ax=right) is right
    assert right.patches[0].get_xy()[:, 1].max() == 3
    figure = comparison.plot_profile().figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_a_solver_keeps_its_look_under_any_selection_and_in_other_results():
    def colors(names, **keywords):
        frame = pd.DataFrame([run("P", name) for name in names])
        axes = pasabench.profile(frame, **keywords).plot_profile(Figure().subplots())
        return {line.get_label(): line.get_color() for line in axes.lines}

    names = ["ipopt", "pasa", *(f"mine{number}" for number in range(8))]
    every = colors(names)
    assert len(set(every.values())) == 10
    assert colors(names, solver=names[:4:-1]).items() <= every.items()
    assert colors(["pasa", "mine0", "ipopt"]).items() <= every.items()


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        (lambda runs: runs.rename(columns={"status": "Stat"}), {}, 'Did you mean "Stat"'),
        (lambda runs: runs.rename(columns={"time": "runtime"}), {"metric": "time"}, '"runtime"'),
        (lambda runs: runs.assign(time="slow"), {}, '"time" must hold numbers'),
        (lambda runs: runs[runs.n > 1000], {}, "has no rows"),
        (lambda runs: runs.assign(tol=runs.time), {}, "differ in tol"),
        (lambda runs: runs.to_numpy(), {}, "names no results"),
        (lambda runs: runs, {"labels": {"a": "A"}}, 'Did you mean "label"'),
        (lambda runs: runs, {"min_nn": 3}, 'Did you mean "min_n"'),
        (lambda runs: runs, {"shift": -1}, "shift is -1"),
        (lambda runs: runs, {"same_solution": "of"}, 'Did you mean "off"'),
    ],
)
def test_bad_input_names_the_cause_and_the_nearest_names(runs, change, keywords, message):
    with pytest.raises(InputError, match=message):
        pasabench.profile(change(runs), **keywords)
