"""Time lost to other work, and which samples count."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasabench.harness.measure.clocks import Sample, Usage, to_sample
from pasabench.harness.measure.sampling import Series, has_enough_samples


@pytest.mark.parametrize(
    ("cpu", "usage", "lost"),
    [
        pytest.param(1, Usage(0, 0, 0, 0), 0, id="undisturbed"),
        pytest.param(0.5, Usage(0.5, 0, 0, 0), 0.5, id="waiting within the span"),
        pytest.param(1, Usage(0.97, 0, 0, 0), 0, id="waiting beside the span"),
        pytest.param(0.5, Usage(0, 0, 0, 0), 0.5, id="a host that takes the virtual core"),
        pytest.param(0.01, Usage(0, 1, 0, 0), 0, id="asleep"),
        pytest.param(0.25, Usage(0.5, 1, 0, 0), 0.5, id="asleep, then waiting"),
        pytest.param(0, Usage(0, 1, 0.5, 40), 0.5, id="a child that was preempted"),
        pytest.param(0, Usage(0, 1, 0.001, 1), 0, id="a child that slept"),
    ],
)
def test_only_a_wait_within_the_span_is_lost_and_stretches_the_pace(cpu, usage, lost):
    sample = to_sample(1.0, cpu, usage, loop=1.0)
    assert (sample.lost, sample.pace, sample.is_disturbed) == (lost, 1 / (1 - lost), lost > 0)


def filled(seconds, is_disturbed, repeat=1):
    """A series of solves of `seconds`, of which the disturbed ones take four times as long."""
    series = Series(repeat)
    while not series.is_complete():
        lost = 3 * seconds * is_disturbed(len(series.samples))
        series.samples.append(Sample(seconds + lost, seconds, lost, 1.0))
    return series


def test_a_sample_that_waited_is_taken_again():
    fields = filled(2.0, lambda number: number == 0).fields()
    assert (fields["samples"], fields["cpu_time"], fields["disturbed"]) == ([2.0], 2.0, False)


@pytest.mark.parametrize(("seconds", "solves"), [(2.0, 2), (1e-5, 45)])
def test_a_run_that_always_waits_is_marked_after_a_few_tries(seconds, solves):
    series = filled(seconds, lambda number: True)
    assert (len(series.samples), series.fields()["disturbed"]) == (solves, True)


@given(st.floats(1e-6, 10), st.lists(st.booleans(), min_size=1, max_size=9), st.integers(1, 20))
def test_the_median_is_undisturbed_or_marked(seconds, pattern, repeat):
    fields = filled(seconds, lambda number: pattern[number % len(pattern)], repeat).fields()
    samples = sorted(fields["samples"])
    assert has_enough_samples(samples, repeat)
    assert fields["disturbed"] == (samples[len(samples) // 2] > seconds)
