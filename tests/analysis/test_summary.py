import json
import math
from itertools import combinations

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_runs import run, worked_example

from pasabench.analysis.same_solution import objectives_agree
from pasabench.analysis.summary import Rules, summarize
from pasabench.errors import InputError


@pytest.mark.parametrize(
    ("a", "b", "agree"),
    [
        (1000.0, 1000.09, True),
        (1000.0, 1000.11, False),
        (-1000.0, -1000.09, True),
        (0.0, 9e-7, True),
        (-6e-7, 6e-7, False),
        (1.0, math.nan, False),
        (1.0, math.inf, False),
    ],
)
def test_objectives_agree_to_four_digits_or_the_tolerance(a, b, agree):
    assert objectives_agree(a, b, 1e-6) is agree
    assert objectives_agree(b, a, 1e-6) is agree


def test_profile_matches_the_worked_example():
    overall = summarize(worked_example()).overall
    assert (overall.compared, overall.excluded) == (6, ("P7",))
    assert overall.solved() == {"a": 5, "b": 4}
    assert overall.wins() == pytest.approx({"a": 4 / 6, "b": 3 / 6})
    a, b = overall.performance_profiles().values()
    assert (a.points.tolist(), a.shares.tolist()) == ([1, 8], [4 / 6, 5 / 6])
    assert (b.points.tolist(), b.shares.tolist()) == ([1, 4], [3 / 6, 4 / 6])


def test_morales_bars_and_areas_match_the_worked_example():
    summary = summarize(worked_example())
    (pair,) = summary.pairs
    assert pair.problems.tolist() == ["P2", "P1", "P3", "P4"]
    assert pair.bars.tolist() == [-3, 2, 0, 0]
    assert pair.areas() == {"a": 2, "b": 3}
    assert summary.ratio("a", "b") == pytest.approx(2 ** (1 / 4))
    assert summary.ratio("b", "a") == pytest.approx(2 ** (-1 / 4))


def test_best_keeps_the_problem_and_fails_the_worse_run():
    summary = summarize(worked_example(), Rules(same_solution="best"))
    assert (summary.overall.compared, summary.overall.excluded) == (7, ())
    assert summary.overall.solved() == {"a": 5, "b": 5}
    assert summary.overall.wins() == pytest.approx({"a": 4 / 7, "b": 4 / 7})
    assert summary.overall.disagreements[0].worse == ("a",)
    assert "P7" not in summary.pairs[0].problems


def test_off_compares_different_solutions():
    summary = summarize(worked_example(), Rules(same_solution="off"))
    assert summary.overall.wins() == pytest.approx({"a": 5 / 7, "b": 3 / 7})
    assert summary.pairs[0].areas()["a"] == pytest.approx(2 + math.log2(5))


def test_totals_count_before_the_filter_and_name_false_claims():
    totals = summarize(pd.DataFrame(worked_example())).totals
    assert (totals["a"].solved, totals["a"].attempted, totals["a"].false_claims) == (6, 7, ())
    assert (totals["b"].solved, totals["b"].false_claims) == (5, ("P5",))


def test_shifted_geometric_mean_charges_a_failure_the_time_limit():
    records = [run("P", "a", 6.0), run("Q", "a", 0.1, "error"), run("P", "b", 15.0)]
    records = [record | {"time_limit": 90.0} for record in [*records, run("Q", "b", 26.0)]]
    means = summarize(records).overall.shifted_geometric_means()
    assert means == pytest.approx({"a": math.sqrt(16 * 100) - 10, "b": math.sqrt(25 * 36) - 10})


def test_without_a_limit_a_failure_costs_as_much_as_the_dearest_success():
    records = [run("P", "a", nf=4), run("Q", "a", status="error", nf=1)]
    records += [run("P", "b", nf=1), run("Q", "b", nf=100)]
    means = summarize(records, Rules(metric="nf", shift=1e-9)).overall.shifted_geometric_means()
    assert means == pytest.approx({"a": 20, "b": 10})


def test_microseconds_lie_above_the_time_floor():
    summary = summarize([run("P", "a", 2e-7), run("P", "b", 8e-7)])
    assert summary.pairs[0].bars.tolist() == [2]


def test_zero_costs_take_the_stated_floor():
    records = [run("P", "a", 0.0, iterations=0), run("P", "b", 0.04, iterations=8)]
    assert summarize(records, Rules(metric="iterations")).ratio("b", "a") == pytest.approx(8)
    assert summarize(records).ratio("b", "a") == pytest.approx(0.04 / 1e-9)
    assert summarize(records, Rules(floor=0.01)).ratio("b", "a") == pytest.approx(4)


def test_the_runs_tolerance_decides_whether_small_objectives_agree():
    records = [run("P", "a", objective=0.0), run("P", "b", objective=5e-4)]
    assert summarize(records).overall.excluded == ("P",)
    assert summarize([record | {"tol": 1e-3} for record in records]).overall.excluded == ()


def test_a_third_solver_excludes_a_problem_overall_but_not_for_the_pair():
    records = [run("P", "a", 1.0), run("P", "b", 2.0), run("P", "c", objective=5.0)]
    summary = summarize(records)
    assert summary.overall.excluded == ("P",)
    assert summary.ratio("b", "a") == 2
    assert math.isnan(summary.ratio("a", "c"))
    assert summarize(records, solvers=["a", "b"]).overall.compared == 1


def two_classes():
    return [
        *(run("B", name) for name in "abc"),
        run("N", "a", status="unsupported", problem_class="nonlinear"),
        run("N", "b", 1.0, problem_class="nonlinear"),
        run("N", "c", 2.0, problem_class="nonlinear"),
    ]


def test_unsupported_is_no_failure_and_a_class_has_the_solvers_that_support_it():
    summary = summarize(two_classes())
    assert (summary.overall.compared, summary.overall.unsupported) == (1, 1)
    assert summary.totals["a"].success_rate == 1
    assert summary.classes["nonlinear"].wins() == {"b": 1, "c": 0}
    assert summary.ratio("c", "b") == pytest.approx(math.sqrt(2))
    assert summarize(two_classes(), classes=["nonlinear"]).overall.solvers == ("b", "c")


def test_a_problem_that_failed_to_load_does_not_make_a_solver_support_its_class():
    broken = [run("X", name, status="error", problem_class="nonlinear") for name in "abc"]
    nonlinear = summarize(two_classes() + broken).classes["nonlinear"]
    assert (nonlinear.compared, nonlinear.solved()) == (2, {"b": 1, "c": 1})


def test_a_missing_record_is_no_failure():
    overall = summarize([run("P", "a"), run("P", "b"), run("Q", "a")]).overall
    assert (overall.compared, overall.incomplete, overall.wins()) == (1, 1, {"a": 1, "b": 1})


def test_a_field_that_a_solver_adds_is_a_metric_for_the_solvers_that_have_it():
    records = [run("P", "a", lp_solves=3), run("P", "b", lp_solves=12), run("P", "c")]
    summary = summarize(records, Rules(metric="lp_solves"))
    assert summary.overall.wins() == {"a": 1, "b": 0}
    assert summary.overall.left_out == {"c": "does not record lp_solves"}


def test_data_profiles_count_evaluations_per_variable():
    records = [run("P", "a", nf=8, n=3), run("Q", "a", nf=50, n=9), run("R", "a", status="error")]
    steps = summarize(records, Rules(metric="nf")).overall.data_profiles()["a"]
    assert (steps.points.tolist(), steps.shares.tolist()) == ([2, 5], [1 / 3, 2 / 3])


def test_parameters_and_suites_tell_problems_of_one_name_apart():
    places = [("cutest", "HS21", ""), ("maros", "HS21", ""), ("cutest", "Q", "N=1")]
    places += [("cutest", "Q", "N=2"), ("cutest", "R", "N=3")]
    records = [run(name, "a", suite=suite, params=params) for suite, name, params in places]
    labels = ["Q (N=1)", "Q (N=2)", "R", "cutest/HS21", "maros/HS21"]
    assert summarize(records).overall.problems.tolist() == labels


@pytest.mark.parametrize(
    ("rules", "choice", "message"),
    [
        (Rules(metric="tiem"), {}, 'Did you mean "time"'),
        (Rules(metric="ng"), {}, 'no selected record has a number for "ng"'),
        (Rules(metric="status"), {}, "Choose --metric from time, nf"),
        (Rules(), {"solvers": ["c"]}, 'unknown solver "c"'),
        (Rules(), {"classes": ["bond"]}, 'Did you mean "bound"'),
        (Rules(), {"classes": ["lp"]}, "Classes in the records: bound"),
    ],
)
def test_a_bad_selection_names_the_remedy(rules, choice, message):
    with pytest.raises(InputError, match=message):
        summarize(worked_example(), rules, **choice)


def test_a_negative_cost_is_refused():
    with pytest.raises(InputError, match="-1 for a on P"):
        summarize([run("P", "a", -1.0)])


outcomes = st.fixed_dictionaries(
    {
        "time": st.sampled_from([0.0, 1e-6, 1.0, 3.0]),
        "status": st.sampled_from(["solved", "solved", "solved", "time_limit"]),
        "objective": st.sampled_from([1.0, 1.0, 1.00007, 1.00014, -1.0]),
    }
)


@given(st.lists(st.tuples(outcomes, outcomes, outcomes), min_size=1, max_size=6))
def test_wins_and_exclusions_follow_their_definitions(problems):
    records = [
        run(f"P{number}", name, **outcome)
        for number, problem in enumerate(problems)
        for name, outcome in zip("abc", problem, strict=True)
    ]
    excluded, wins = [], dict.fromkeys("abc", 0)
    for number, problem in enumerate(problems):
        solved = {n: o for n, o in zip("abc", problem, strict=True) if o["status"] == "solved"}
        pairs = combinations([outcome["objective"] for outcome in solved.values()], 2)
        if any(abs(a - b) > max(1e-4 * max(abs(a), abs(b)), 1e-6) for a, b in pairs):
            excluded.append(f"P{number}")
            continue
        for name, outcome in solved.items():
            wins[name] += all(outcome["time"] <= other["time"] for other in solved.values())
    result = json.loads(json.dumps(summarize(records).to_dict(), allow_nan=False))
    compared = len(problems) - len(excluded)
    assert (result["compared"], result["excluded"]) == (compared, excluded)
    for name, count in wins.items():
        assert result["solvers"][name]["wins"] == (count / compared if compared else None)
