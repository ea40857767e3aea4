from made_up_runs import run, write_store

from benchmarks.papers import aal
from pasabench.paths import shipped
from pasabench.problems import cutest
from pasabench.problems.catalog import Selection, select
from pasabench.solvers.aal.termination import Cause


def ending(problem, solver, cause=Cause.OPTIMAL, status="solved", penalty=0.1):
    return run(problem, solver, status=status, termination=cause, penalty=penalty, iterations=5)


def test_the_report_keeps_the_test_set_and_sets_our_tallies_beside_the_published(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(aal, "image", lambda plot, folder, stem, caption: stem)
    first, *others = (*aal.VARIANTS, "thesis-bal-follow")
    better = (aal.DEFAULT, "thesis-aal-follow")
    records = [ending("EASY", solver) for solver in (first, *others)]
    records += [ending("HARD", first, penalty=2e-5)]
    records += [ending("HARD", solver, Cause.ITERATION_LIMIT) for solver in others]
    records += [ending("HOPELESS", solver, status="inaccurate") for solver in (first, *others)]
    records += [ending(name, solver) for name in ("EASY", "HARD", "HOPELESS") for solver in better]
    write_store(tmp_path / "aal-thesis", records)
    text = "\n".join(aal.report(tmp_path, tmp_path / "figures"))
    assert "The test set has 2 of 3 candidates" in text
    assert "| optimal solution found | 2 / 306 | 1 / 294 | 1 / 277 |" in text
    assert "| iteration limit | 0 / 33 | 1 / 50 |" in text
    assert "| optimal and checked | 100.0% / 86.7% | 50.0% / 83.3% |" in text
    assert "| [1e-05, 1e-04) | 1 / 44 | 0 / 35 |" in text
    assert "| 50.0% / 83.9% | 100.0% |" in text
    assert "Our `aal` solves 3 of them, 3 without a restart." in text
    assert "| stop, as in section 4.1 | 2 | 1 |\n| follow it, as in Algorithm 6 | 3 | 1 |" in text
    assert "aal-thesis-figure4-3-time" in text


def test_the_published_columns_have_the_totals_that_the_thesis_states():
    totals = [353, 347, 353, 349, 353, 353, 353]
    assert [sum(column) for column in zip(*aal.TERMINATIONS.values(), strict=True)] == totals
    totals = [353, 347, 347, 349, 353, 353, 352]  # As printed, two columns fall short.
    assert [sum(column) for column in zip(*aal.PENALTIES.values(), strict=True)] == totals


def test_the_candidates_follow_the_rule_of_section_4_2():
    specs = select(Selection([str(shipped("configs") / "aal" / "candidates.toml")]))
    listed = {spec.name for spec in specs}
    for spec in list(cutest.specs())[::10]:
        problem = spec.load() if spec.m and spec.n <= 1000 else None
        qualifies = problem is not None and (problem.con_lower < problem.con_upper).any()
        assert (spec.name in listed) == qualifies, spec.name
