from made_up_runs import run, write_store

from benchmarks.papers import pasa


def test_the_report_sorts_problems_into_the_papers_classes(tmp_path):
    classes = {"ROSENBR": "unconstrained", "HS38": "bound", "TORSION1": "bound", "HS21": "qp"}
    records = [
        run(problem, solver, time, problem_class=own_class)
        for problem, own_class in classes.items()
        for solver, time in (("pasa", 1.0), ("pasa-gradient", 8.0), ("ipopt", 4.0))
    ]
    records[0]["objective"] = 0.5
    write_store(tmp_path / "pasa", records)
    text = "\n".join(pasa.report(tmp_path, tmp_path / "figures"))
    assert "| `pasa` | 4 | 0 | 1 | 3 |" in text
    assert "| bound | 1 | 1 | 1 | 1 | 100.0% | 0.250 | 1.00 |" in text
    assert "| quadratic | 2 | 2 | 2 | 2 | 0.0% | 2.00 | 1.00 |" in text
    assert (tmp_path / "figures" / "pasa-composite.pdf").exists()
