import pytest

from pasabench.harness.measure import machine_speed


@pytest.mark.parametrize(
    ("waited", "computed", "stretch"),
    [
        pytest.param(0, 1, 1, id="undisturbed"),
        pytest.param(0.5, 0.5, 2, id="waiting within the span"),
        pytest.param(0.97, 1, 1, id="waiting beside the span"),
        pytest.param(0, 0.01, 1, id="asleep"),
    ],
)
def test_only_a_wait_within_the_span_stretches_the_pace(monkeypatch, waited, computed, stretch):
    monkeypatch.setattr(machine_speed, "_time_loop", lambda: 1.0)
    monkeypatch.setattr(machine_speed, "_seconds_waited", iter([0, waited]).__next__)
    monkeypatch.setattr(machine_speed, "thread_time", iter([0, computed]).__next__)
    assert machine_speed.PaceMeter().read(1.0) == stretch
