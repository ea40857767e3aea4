from made_up_runs import run, worked_example

from pasabench.analysis.families import (
    CycleSearch,
    cycle_searches,
    penalty_histogram,
    termination_tally,
)
from pasabench.analysis.runs import as_table
from pasabench.report.family_tables import family_tables
from pasabench.report.legend import Legend


def graphs():
    return [
        run("G1", "a", nodes=10, degree=3, cycle_found=True, nf=8),
        run("G2", "a", nodes=10, degree=3, cycle_found=False, nf=13),
        run("G3", "a", nodes=10, degree=4, cycle_found=True, nf=30),
        run("G1", "b", status="crashed", nf=None),
        run("G2", "b", nodes=10, degree=3, cycle_found=True, nf=5),
        run("HS1", "a", nf=1000),
    ]


def test_cycles_and_evaluations_are_counted_by_size_of_graph():
    searches = cycle_searches(as_table(graphs()))
    assert list(searches) == ["10 nodes, degree 3", "10 nodes, degree 4", "all"]
    assert searches["10 nodes, degree 3"]["a"] == CycleSearch(2, 1, 21, 10.5)
    assert searches["all"]["a"] == CycleSearch(3, 2, 51, 17)


def test_a_crashed_run_finds_no_cycle():
    assert cycle_searches(as_table(graphs()))["all"]["b"] == CycleSearch(2, 1, 5, 5)


def lagrangians():
    penalties = [0.1, 0.1 * 0.7, 0.01, 0.3 / 3 / 1000, 1e-7, 9e-8]
    return [
        *(run(f"P{k}", "aal", termination="optimal", penalty=mu) for k, mu in enumerate(penalties)),
        run("P0", "bal", status="iteration_limit", termination="iteration limit", penalty=1e-9),
        run("P1", "bal", status="crashed"),
        run("P0", "ipopt"),
    ]


def test_the_tally_has_every_run_of_the_solvers_that_report_a_cause():
    assert termination_tally(as_table(lagrangians())).to_dict("index") == {
        "optimal": {"aal": 6, "bal": 0},
        "iteration limit": {"aal": 0, "bal": 1},
        "not reported (crashed)": {"aal": 0, "bal": 1},
    }


def test_penalties_fall_into_the_ranges_of_the_thesis():
    histogram = penalty_histogram(as_table(lagrangians()))
    assert histogram["aal"].to_dict() == {
        "1e-01 or more": 1,
        "[1e-02, 1e-01)": 2,
        "[1e-03, 1e-02)": 0,
        "[1e-04, 1e-03)": 1,
        "[1e-05, 1e-04)": 0,
        "[1e-06, 1e-05)": 0,
        "[1e-07, 1e-06)": 1,
        "(0, 1e-07)": 1,
    }


def test_a_table_appears_only_when_the_records_have_its_fields():
    assert family_tables(as_table(worked_example()), Legend([])) == []
    cycles, tally, histogram = family_tables(as_table(graphs() + lagrangians()), Legend([]))
    assert ["", "cycles found", "2 (66.7%)", "1 (50.0%)"] in cycles.rows
    assert list(tally.header) == ["cause", "aal", "bal"]
    assert histogram.rows[-1] == ["(0, 1e-07)", "1", "1"]
