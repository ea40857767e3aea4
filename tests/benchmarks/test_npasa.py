from made_up_runs import run, write_store

from benchmarks.papers import npasa


def searches(nodes, degree, runs):
    """Every solver misses the first cycle, and takes 10 evaluations per run."""
    return [
        run(f"G{nodes}-{k}", solver, nodes=nodes, degree=degree, cycle_found=k > 0)
        for k in range(runs)
        for solver in npasa.SOLVERS + npasa.DEFAULTS
    ]


def test_the_report_sets_our_counts_before_the_published_ones(tmp_path):
    write_store(tmp_path / "npasa-table1", searches(10, 3, 17) + searches(12, 3, 2))
    write_store(tmp_path / "npasa-table2", searches(30, 4, 20))
    records = [
        run(problem, solver, nf=nf, problem_class="polyhedral")
        for problem in ("HS24", "HS36")
        for solver, nf in zip(npasa.DEFAULTS + npasa.SOLVERS, (1, 1, 2, 2, 4, 8), strict=True)
    ]
    records[-1]["objective"] = 5.0
    write_store(tmp_path / "npasa-cutest", records)
    text = "\n".join(npasa.report(tmp_path, tmp_path / "figures"))
    assert "| 10 nodes, degree 3 | cycles, of 17 | 16 / 16 | 16 / 15 | 16 / 13 | 16 / 12 |" in text
    assert "| 12 nodes, degree 3 | cycles, of 80 | 1 of 2 / 69 |" in text
    assert "| 14 nodes, degree 3 | cycles, of 474 | – / 382 |" in text
    assert "|  | total `nf` | 200 / 546 | 200 / 671 | 200 / 712 | 200 / 1421 | 200 | 200 |" in text
    assert "1 are compared; the paper compares 55. Excluded for different solutions: HS36." in text
    assert "| `ipopt` | 2 | 0.0% |  | 4.00 |" in text
    assert "| `npasa-paper` | 2 | 100.0% | about 70% | 1 |" in text
    assert "| `npasa` | 2 |  |  | 0.500 |" in text
    assert (tmp_path / "figures" / "npasa-cutest.pdf").exists()


def test_the_published_totals_are_the_sums_of_their_rows():
    *sizes, total = npasa.TABLE_1.values()
    assert tuple(map(sum, zip(*(size.total_nf for size in sizes), strict=True))) == total.total_nf
