"""A run that is interrupted, killed, short of disk space or not alone loses nothing."""

import json
import os
import resource
import signal

import pytest
from harness_support import (
    PATIENCE,
    family,
    is_gone,
    notes,
    pasabench,
    started,
    statuses,
    wait_until,
    write_adapter,
    write_problems,
)

from pasabench.harness.store.reader import RECORDS

HANGS_ONCE_ON_P1 = """
    if problem.name == "p1" and not NOTES.exists():
        note(subprocess.Popen(["sleep", "600"], start_new_session=True).pid)
        time.sleep(600)
"""


def command(folder, problems, **bodies):
    solvers = [f"--solver={write_adapter(folder, name, body)}" for name, body in bodies.items()]
    return ["run", "--problem", write_problems(folder, problems), *solvers, "--out", folder / "out"]


def all_solved(problems, solvers):
    return [(f"p{number}", name, "solved") for number in range(problems) for name in solvers]


@pytest.mark.parametrize(
    ("stop", "exit_code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_stopped_run_keeps_its_records_leaves_no_process_and_resumes(tmp_path, stop, exit_code):
    arguments = command(tmp_path, 3, a="pass", b=HANGS_ONCE_ON_P1)
    with started(*arguments, "--time-limit", 500) as process:
        wait_until(lambda: notes(tmp_path))
        assert statuses(tmp_path / "out") == all_solved(3, "ab")[:3]
        descendants = family(process)
        assert int(notes(tmp_path)[0]) in [descendant.pid for descendant in descendants]
        os.killpg(process.pid, stop)
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == exit_code
    assert "Traceback" not in errors
    wait_until(lambda: all(map(is_gone, descendants)))
    assert statuses(tmp_path / "out") == all_solved(3, "ab")[:3]

    assert pasabench(*arguments, "--time-limit", 500).exit_code == 0
    assert statuses(tmp_path / "out") == all_solved(3, "ab")


def test_a_full_disk_stops_the_run_with_a_message_and_it_resumes(tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    arguments = command(tmp_path, 8, a="pass")
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with started(*arguments, preexec_fn=limit_file_size, env=environment) as process:
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 2
    assert "cannot write results" in errors
    assert "Traceback" not in errors
    assert 0 < len(statuses(tmp_path / "out")) < 8

    assert pasabench(*arguments).exit_code == 0
    assert statuses(tmp_path / "out") == all_solved(8, "a")
    assert pasabench("export", tmp_path / "out").stderr == ""


def test_two_runs_on_one_folder_write_each_record_once(tmp_path):
    meet = """
        note(os.getpid())
        while len(set(NOTES.read_text().split())) < 2: time.sleep(0.05)
    """
    arguments = command(tmp_path, 10, a=meet, b="pass")
    with started(*arguments) as first, started(*arguments) as second:
        assert [first.wait(PATIENCE), second.wait(PATIENCE)] == [0, 0]
    assert statuses(tmp_path / "out") == all_solved(10, "ab")
    lines = map(json.loads, (tmp_path / "out" / RECORDS).read_text().splitlines())
    assert sum("status" in line for line in lines) == 20
