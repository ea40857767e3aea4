import csv

from made_up_runs import run, write_store

from benchmarks.papers import slqp
from pasabench.paths import shipped
from pasabench.problems.catalog import Selection, select


def report_of(folder, bound):
    programs = [run("HS21", "slqp-paper", nf=8), run("HS21", "pslqp-paper", nf=2)]
    programs += [run("HS35", "slqp-paper"), run("HS35", "pslqp-paper", objective=2.0)]
    programs += [run("HS21", "slqp", nf=3, restarts=1), run("HS21", "pslqp", nf=3, restarts=0)]
    solvers = (*slqp.PAIR, *slqp.DEFAULT_PAIR)
    general = [run(name, solver) for name in ("HS6", "HS71") for solver in solvers]
    for name, records in (("bound", bound), ("qp", programs), ("nonlinear", general)):
        write_store(folder / f"slqp-{name}", records)
    return "\n".join(slqp.report(folder, folder / "figures"))


def test_the_report_sets_our_counts_beside_the_published_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(slqp, "image", lambda plot, folder, stem, caption: stem)
    bound = [
        run("MCCORMCK", "slqp-paper", nf=18),
        run("MCCORMCK", "slqp-plus-paper", nf=7),
        run("MCCORMCK", "pslqp-paper", status="time_limit", nf=3),
        run("MCCORMCK", "pslqp-plus-paper", nf=5),
        run("MCCORMCK", "pslqp", nf=4),
        run("MCCORMCK", "pslqp-plus", nf=2),
    ]
    text = report_of(tmp_path, bound)
    assert "| MCCORMCK | 3 / 50000 | 18 / 9 | 7 / 7 | 3* / 11 | 5 / 10 | 7 | 4 | 2 |" in text
    assert "| `slqp-paper` | 1 of 1 | 18.0 | 9.00 | 0 | 0 |" in text
    assert "| `slqp-plus-paper` | 1 of 1 | 7.00 | 7.00 | 1 | 1 |" in text
    assert "| `pslqp-paper` | 0 of 1 | – | 11.0 | 0 | 0 |" in text
    assert "| `pslqp-plus-paper` | 1 of 1 | 5.00 | 10.0 | 1 | 0 |" in text
    assert "| our `pslqp` | 1 of 1 | 4.00 | – | – | – |" in text
    assert "22 of 28 problems: **unmet**" in text
    assert "| Figure 5, `-paper` solvers | 2 | 2 | 2 | 1 | 0.0 | 2.0 | 0.250 |" in text
    assert "| Figure 5, our defaults | 1 | 1 (0 without restarts) | 1 | 1 |" in text
    assert "| Figure 6, `-paper` solvers | 1 | 1 | 1 | 1 |" in text, "HS6 has equations alone"
    assert all(f"slqp-figure{figure}" in text for figure in (3, 4, 5, 6))


def test_the_suite_of_table_1_holds_its_embedded_problems():
    specs = select(Selection([str(shipped("configs") / "slqp" / "table1.toml")]))
    absent = slqp.TABLE_1.keys() - {spec.name for spec in specs}
    assert (len(specs), absent) == (28, {"BQPGAUSS", "CVXBQP1", "GRIDGENA"})


def test_table_1_agrees_with_the_reference_copy(shared):
    with (shared / "reference" / "pslqp-table1.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = (*(name.removesuffix("-paper") for name in slqp.VARIANTS), "tron")
    reference = {row["name"]: (int(row["n"]), tuple(int(row[c]) for c in columns)) for row in rows}
    assert reference == slqp.TABLE_1
