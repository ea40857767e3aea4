import re

from made_up_runs import run, write_store

from benchmarks.papers import pasa

TIMES = {"pasa": 1.0, "pasa-paper": 8.0, "ipopt": 4.0}


def report(folder, records):
    write_store(folder / "pasa", records)
    return "\n".join(pasa.report(folder, folder / "figures"))


def test_the_report_sorts_problems_into_the_papers_classes(tmp_path):
    classes = {"ROSENBR": "unconstrained", "HS38": "bound", "TORSION1": "bound", "HS21": "qp"}
    records = [
        run(problem, solver, time, problem_class=own_class)
        for problem, own_class in classes.items()
        for solver, time in TIMES.items()
    ]
    records[1]["objective"] = 0.5
    text = report(tmp_path, records)
    assert "| `pasa-paper` | 4 | 0 | 1 | 3 |" in text
    assert "| quadratic | 2 | 2 | 2 | 0.0% | 2.00 | 1.00 | 2, 0.250 |" in text
    assert (tmp_path / "figures" / "pasa-composite.pdf").exists()


def test_a_problem_of_both_suites_counts_once_and_a_busy_machine_changes_the_clock(tmp_path):
    places = [("cutest-full", "HS21", 2), ("maros-meszaros", "HS21", 2)]
    places += [("cutest-full", "UBH1", 9009), ("maros-meszaros", "UBH1", 18009)]
    busy = {"problem_class": "qp", "disturbed": True, "cpu_time": 0.5}
    records = [
        run(problem, solver, time, suite=suite, n=n, **busy)
        for suite, problem, n in places
        for solver, time in TIMES.items()
    ]
    text = report(tmp_path, records)
    assert "processor times" in text
    assert "| composite | 3 | 3 | 3 | 100.0% | 1.00 | 1.00 | 3, 1.00 |" in text


def test_the_experiment_leaves_out_the_papers_42_programs(tmp_path, monkeypatch):
    monkeypatch.setenv("PASABENCH_DATA", str(tmp_path))
    names = [spec.name for spec in pasa.experiment() if re.match("A[025]", spec.name)]
    assert names == ["A0NSDSDS", "A5NSDSDM", "A5NSSNSM"]
