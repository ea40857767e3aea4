import numpy as np
import pytest
from made_up_runs import run

from pasabench.analysis.gate import Change, Gate, judge
from pasabench.errors import InputError

STEADY = (1.0, 1.01, 1.02, 1.03, 1.04)


def suite(factors=(), solver="a", samples=STEADY, **fields):
    """Ten problems, the first of which take `factors` times as long."""
    factors = [*factors, *[1.0] * (10 - len(factors))]
    return [
        run(f"P{k}", solver, [0.01 * (k + 1) * factor * sample for sample in samples], **fields)
        for k, factor in enumerate(factors)
    ]


def changes(verdict):
    findings = (finding for entry in verdict.solvers for finding in entry.findings)
    return {f.problem: f.change for f in findings if f.change is not Change.NONE}


@pytest.mark.parametrize(("factor", "passes"), [(0.5, True), (1, True), (1.2, True), (1.3, False)])
@pytest.mark.parametrize("samples", [STEADY, (1.0,)])
def test_a_slowdown_across_the_suite_fails_beyond_the_threshold(factor, passes, samples):
    verdict = judge(suite(samples=samples), suite([factor] * 10, samples=samples), Gate())
    assert verdict.passed == passes
    assert verdict.solvers[0].ratio == pytest.approx(factor)


def test_the_threshold_can_be_raised():
    assert judge(suite(), suite([2.5] * 10), Gate(threshold=3)).passed


@pytest.mark.parametrize("samples", [STEADY, (1.0,)])
def test_one_much_slower_problem_fails_and_is_named(samples):
    verdict = judge(suite(samples=samples), suite([1.8, 3], samples=samples), Gate())
    assert changes(verdict) == {"P1": Change.SLOWER}
    assert not verdict.passed
    assert not verdict.solvers[0].is_slower


def test_a_slowdown_within_the_noise_of_the_samples_passes():
    noisy = (1.0, 1.5, 1.8, 2.2, 3.0)
    assert judge(suite(samples=noisy), suite([1.4] * 10, samples=noisy), Gate()).passed
    assert not judge(suite(samples=noisy), suite([2.5] * 10, samples=noisy), Gate()).passed


def test_interruptions_of_most_samples_are_no_slowdown():
    assert judge(suite(), suite(samples=(1.0, 3.0, 3.0, 4.0, 9.0)), Gate()).passed


def test_paces_take_the_machines_changing_speed_out_of_the_samples():
    base, slow_machine = suite(paces=[2e-5] * 5), [4e-5] * 5
    assert judge(base, suite([2] * 10, paces=slow_machine), Gate()).passed
    verdict = judge(
        suite([2] * 10, paces=slow_machine), suite([1.5] * 10, paces=[2e-5] * 5), Gate()
    )
    assert not verdict.passed
    assert verdict.solvers[0].ratio == pytest.approx(1.5)


def test_one_upset_pace_does_not_hide_a_slowdown():
    slower = suite([1.5] * 10, paces=[2e-5] * 4 + [8e-5])
    verdict = judge(suite(paces=[2e-5] * 5), slower, Gate())
    assert not verdict.passed
    assert verdict.solvers[0].ratio == pytest.approx(1.5)


def test_paces_count_only_where_both_runs_have_one_for_each_sample():
    base = suite(paces=[4e-5] * 5) + suite(solver="b", paces=[1e-5] * 5)
    new = suite(paces=[1e-5]) + suite(solver="b")
    assert [entry.ratio for entry in judge(base, new, Gate()).solvers] == pytest.approx([1, 1])


def test_an_edited_time_counts_although_its_samples_stayed():
    base = suite(paces=[2e-5] * 5)
    verdict = judge(base, [record | {"time": 2 * record["time"]} for record in base], Gate())
    assert verdict.solvers[0].ratio == pytest.approx(2)


def test_single_samples_take_their_noise_from_the_other_problems():
    scattered = [2.4, 0.4, 0.5, 1.9, 1.1, 0.9, 0.6, 1.6]
    assert judge(suite(samples=[1]), suite(scattered, samples=[1]), Gate()).passed


@pytest.mark.parametrize("status", ["inaccurate", "crashed", "time_limit", "unsupported"])
def test_a_lost_problem_fails_even_if_another_is_gained(status):
    base = [run("P", "a", time_limit=60), run("Q", "a", status="error")]
    new = [run("P", "a", status=status, time_limit=60), run("Q", "a")]
    verdict = judge(base, new, Gate())
    assert changes(verdict) == {"P": Change.LOST, "Q": Change.GAINED}
    assert not verdict.passed


def test_a_problem_that_nearly_hit_the_time_limit_before_is_not_lost():
    base, new = [run("P", "a", 55.0)], [run("P", "a", 60.0, "time_limit", time_limit=60)]
    verdict = judge(base, new, Gate())
    assert verdict.passed
    assert changes(verdict) == {"P": Change.BORDERLINE}


def test_a_missing_run_fails_only_if_all_are_required():
    assert changes(judge(suite(), suite()[1:], Gate())) == {"P0": Change.MISSING}
    assert judge(suite(), suite()[1:], Gate()).passed
    assert not judge(suite(), suite()[1:], Gate(require_all=True)).passed


def test_a_control_divides_out_the_machine_and_leaves_a_regression():
    base = suite() + suite(solver="ipopt")
    slower_machine = suite([3] * 10, "ipopt")
    assert not judge(base, suite([3] * 10) + slower_machine, Gate()).passed
    assert judge(base, suite([3] * 10) + slower_machine, Gate(control="ipopt")).passed
    verdict = judge(base, suite([4.5] * 10) + slower_machine, Gate(control="ipopt"))
    assert not verdict.passed
    assert (verdict.control_ratio, verdict.solvers[0].ratio) == pytest.approx((3, 1.5))


def test_a_faster_machine_cannot_hide_a_regression_from_the_control():
    base, new = suite() + suite(solver="ipopt"), suite() + suite([0.5] * 10, "ipopt")
    assert not judge(base, new, Gate(control="ipopt")).passed


def test_a_delay_that_hit_the_control_on_the_same_problem_is_the_machines():
    base = suite() + suite(solver="ipopt")
    assert judge(base, suite([4]) + suite([4], "ipopt"), Gate(control="ipopt")).passed


def counts(values):
    return [run(f"P{k}", "a", nf=int(value)) for k, value in enumerate(values)]


def test_counts_may_differ_a_little_between_processors():
    base = [1, 2, 3, 10, 100, 1000]
    assert judge(counts(base), counts([3, 3, 4, 12, 110, 1300]), Gate(metric="nf")).passed


def test_counts_gate_the_suite_and_single_problems_whatever_the_time():
    base, gate = np.array([10, 20, 40, 80, 160, 320]), Gate(metric="nf")
    assert judge(counts(base), counts(1.5 * base), gate).solvers[0].is_slower
    assert changes(judge(counts(base), counts([*base[:5], 700]), gate)) == {"P5": Change.SLOWER}
    assert judge(suite(), suite([9] * 10), gate).passed


def test_costs_of_different_solutions_are_not_compared():
    verdict = judge(suite(), [run("P0", "a", 50.0, objective=-3.0), *suite()[1:]], Gate())
    assert verdict.passed
    assert changes(verdict) == {"P0": Change.OTHER_SOLUTION}


@pytest.mark.parametrize(
    ("base", "new", "gate", "message"),
    [
        (suite(), [], Gate(), "NEW has no records"),
        (suite(), suite(solver="b"), Gate(), "no solver ran on the same problem"),
        (suite(params="N=1"), suite(params="N=2"), Gate(), "no solver ran on the same problem"),
        (suite(status="error"), suite(), Gate(), "BASE solved none"),
        (suite(), suite(nf=None), Gate(metric="nf"), "no run has nf in both"),
        (suite(), suite(), Gate(control="ipopt"), 'unknown solver "ipopt"'),
        (suite(), suite(), Gate(control="a"), "only the control"),
        (suite(), suite() + suite(solver="b"), Gate(control="b"), "solved no problem in both"),
    ],
)
def test_nothing_comparable_is_refused(base, new, gate, message):
    with pytest.raises(InputError, match=message):
        judge(base, new, gate)
