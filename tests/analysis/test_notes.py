"""Intervals, size bands, and the counts that need a caveat."""

import math

import numpy as np
import pandas as pd
import pytest
from made_up_runs import run, worked_example
from scipy.stats import bootstrap

import pasabench
from pasabench.analysis.bootstrap import MOST_RESAMPLED, mean_interval
from pasabench.analysis.growth import cost_against_size
from pasabench.analysis.metrics import Metric
from pasabench.analysis.runs import as_table
from pasabench.analysis.summary import Rules, summarize
from pasabench.errors import InputError


def notes(records, **rules):
    return " ".join(summarize(records, Rules(**rules)).notes)


@pytest.mark.parametrize("size", [12, 200, MOST_RESAMPLED + 1])
def test_the_interval_is_that_of_scipys_percentile_bootstrap(size):
    values = np.sort(np.random.default_rng(size).exponential(size=size))
    low, high = bootstrap([values], np.mean, method="percentile", rng=0).confidence_interval
    assert mean_interval(values) == pytest.approx((low, high), abs=0.06 * (high - low))


def test_a_pairs_interval_holds_its_ratio_whatever_the_order():
    pairs = summarize(worked_example()).to_dict()["pairs"]
    (low, high), ratio = pairs["a"]["b"]["interval"], pairs["a"]["b"]["ratio"]
    assert low < ratio < high
    assert pairs["b"]["a"]["interval"] == pytest.approx([1 / high, 1 / low])
    reordered = summarize(worked_example()[::-1]).to_dict()["pairs"]
    assert reordered["a"]["b"]["interval"] == pytest.approx([low, high])


@pytest.mark.parametrize("size", [2, 9, 10])
def test_the_table_warns_of_an_interval_from_few_problems(size):
    records = [run(f"P{number}", name) for number in range(size) for name in "ab"]
    shown = pasabench.profile(pd.DataFrame(records))._repr_markdown_()
    assert ("is too narrow" in shown) == (size < 10)


def test_one_problem_gives_no_interval():
    pairs = summarize([run("P", "a"), run("P", "b")]).to_dict()["pairs"]
    assert pairs["a"]["b"]["interval"] is None


def test_each_size_band_has_the_figures_of_a_class_and_its_own_ratio():
    times = {2: 8.0, 99: 8.0, 100: 1.0, 999: 1.0, 1000: 0.25}
    records = [run(f"P{n}", s, t if s == "b" else 1.0, n=n) for n, t in times.items() for s in "ab"]
    result = summarize(records).to_dict()
    assert [part["compared"] for part in result["sizes"].values()] == [2, 2, 1]
    assert result["sizes"]["n < 100"].keys() == result["classes"]["bound"].keys()
    assert [part["ratio"] for part in result["pairs"]["b"]["a"]["sizes"].values()] == [8, 1, 0.25]
    assert "n < 100" not in notes(records)
    assert "(2 of 3) have n < 100" in notes(records[:6])


def test_counts_are_given_overall_and_on_common_problems_and_without_restarts():
    records = [run("P", "a", restarts=2), run("Q", "a", restarts=0), run("R", "a", restarts=0)]
    records += [run("P", "b"), run("Q", "b", status="error"), run("R", "b", status="unsupported")]
    result = summarize(records).to_dict()
    a, b = result["solvers"].values()
    assert (result["common"], a["solved_overall"], a["solved_common"]) == (2, 3, 2)
    assert (a["solved_overall_without_restarts"], a["solved_common_without_restarts"]) == (2, 1)
    assert result["classes"]["bound"]["solvers"]["a"]["solved_without_restarts"] == 1
    assert (b["attempted"], b["unsupported"], b["solved_without_restarts"]) == (2, 1, None)
    assert "Restarts are not recorded for b," in notes(records)


def test_disturbed_records_are_counted_and_unknown_is_not_zero():
    assert summarize([run("P", "a")]).to_dict()["disturbed"] is None
    records = [run("P", "a", disturbed=True), run("Q", "a", disturbed=False)]
    assert summarize(records).to_dict()["disturbed"] == 1
    assert "1 record (a 1)" in notes(records)


def test_an_old_record_of_a_refusal_by_shape_is_no_failure():
    refusal = run("Q", "a", status="error", solver_status="Problem has too few degrees of freedom.")
    records = [run("P", "a"), run("P", "b"), refusal, run("Q", "b")]
    summary = summarize(records)
    assert (summary.overall.unsupported, summary.totals["a"].success_rate) == (1, 1)
    assert "1 run recorded as an error" in notes(records)


def test_on_an_infeasible_problem_only_that_verdict_succeeds():
    records = [
        run("P", "a", 1.0, "infeasible", known_infeasible=True, objective=5.0),
        run("P", "b", 4.0, "infeasible", known_infeasible=True),
        run("P", "c", 0.5, known_infeasible=True),
        *(run("Q", name, status="infeasible") for name in "abc"),
    ]
    summary = summarize(records)
    assert summary.overall.solved() == {"a": 1, "b": 1, "c": 0}
    assert summary.ratio("b", "a") == 4
    assert "1 problem known to be infeasible" in notes(records)


@pytest.mark.parametrize(
    ("recorded", "limit", "charged"), [(3600.0, None, 3600), (0.1, None, 30), (0.1, 20.0, 30)]
)
def test_a_failure_costs_at_least_its_record_and_the_worst_success(recorded, limit, charged):
    records = [run("P", "a", recorded, "time_limit", time_limit=limit), run("P", "b", 30.0)]
    assert summarize(records).overall.shifted_geometric_means()["a"] == pytest.approx(charged)


def test_the_virtual_best_takes_the_cheapest_run_of_each_problem():
    best = summarize(worked_example()).to_dict()["virtual_best"]
    assert (best["solved"], best["wins"]) == (5, 5 / 6)
    # Both fail on P6, and the crash is charged the dearest success, 8 s.
    expected = math.prod(10 + cost for cost in (1, 1, 2, 0, 3, 8)) ** (1 / 6) - 10
    assert best["shifted_geometric_mean"] == pytest.approx(expected)


def test_cost_against_size_takes_the_median_of_starts_and_leaves_gaps():
    starts = [run("P", "a", t, n=10, params=f"N=10;start={t}") for t in (1.0, 2.0, 9.0)]
    records = [*starts, run("P", "a", 0.1, "error", n=20, params="N=20"), run("Q", "a")]
    growth = cost_against_size(as_table(records), Metric("time", 1e-9))
    assert list(growth) == ["P"]
    assert growth["P"]["a"].fillna(-1).to_dict() == {10: 2, 20: -1}


def test_too_many_solvers_are_refused():
    with pytest.raises(InputError, match="limit of 100 solvers"):
        summarize([run("P", str(number)) for number in range(101)])
