import errno
import json
import shutil
from pathlib import Path

import pytest
from harness_support import exported, pasabench
from hypothesis import example, given
from hypothesis import strategies as st

from pasabench.cells import protect_cell, restore_cell
from pasabench.errors import InputError
from pasabench.harness.measure.sampling import has_enough_samples
from pasabench.harness.store.reader import MANIFEST, RECORDS, read_store
from pasabench.harness.store.settings import Settings
from pasabench.harness.store.writer import StoreWriter

FROZEN = Path(__file__).parent / "format-1-store"
"""Written by the first release. Never regenerate it: later releases must open it as it is."""


@pytest.fixture
def store(tmp_path):
    return Path(shutil.copytree(FROZEN, tmp_path / "store"))


def lines_of(folder):
    return [json.loads(line) for line in (folder / RECORDS).read_text().splitlines()]


def opened(folder):
    writer = StoreWriter(folder)
    writer.open(Settings(), [], {})
    return writer


def test_a_store_of_the_first_format_opens():
    rows = exported(FROZEN)
    assert [(row["problem"], row["solver"], row["status"]) for row in rows] == [
        ("HS21", "ipopt", "solved"),
        ("HS21", "lbfgsb", "unsupported"),
        ("HS35", "ipopt", "solved"),
        ("HS35", "lbfgsb", "unsupported"),
    ]
    assert ",".join(rows[0]).startswith(
        "problem,params,class,n,m,solver,status,solver_status,objective,primal,dual,"
        "complementarity,time,iterations,nf,ng,nc,nj,nh"
    )
    assert float(rows[0]["objective"]) == pytest.approx(-99.96)
    samples = sorted(rows[0]["samples"].split(), key=float)
    assert len(samples) == 5
    assert rows[0]["time"] == samples[2]


@given(st.floats() | st.integers() | st.text())
@example(2**70 + 1)
@example(-(2**63) - 1)
@example(5e-324)
@example(float("nan"))
@example("a file name that is not UTF-8: \udcff")
def test_every_value_is_read_back_exactly(tmp_path_factory, value):
    folder = tmp_path_factory.mktemp("store")
    shutil.copy(FROZEN / MANIFEST, folder)
    (folder / RECORDS).write_text(json.dumps(lines_of(FROZEN)[0] | {"own": value}) + "\n")
    (record,) = read_store(folder).records
    assert repr(record["own"]) == repr(value)


def test_a_newer_format_is_neither_read_nor_written(store):
    (store / MANIFEST).write_text('{"format": 2}')
    for use in (read_store, opened):
        with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
            use(store)


@pytest.mark.parametrize("text", ["", "[]", '{"name": "some other program"}', '{"format": 1}'])
def test_a_foreign_manifest_is_left_alone(store, text):
    (store / MANIFEST).write_text(text)
    with pytest.raises(InputError, match="not a manifest"):
        opened(store)
    assert (store / MANIFEST).read_text() == text


def test_records_without_their_settings_are_not_adopted(store):
    (store / MANIFEST).unlink()
    with pytest.raises(InputError, match="has lost its manifest"):
        opened(store)


def test_a_subfolder_is_no_part_of_a_store(store):
    result = pasabench("export", store.parent)
    assert result.exit_code == 2
    assert f"Did you mean {store}" in result.stderr
    opened(store.parent)
    assert exported(store.parent) == []


def test_a_torn_last_line_is_skipped_with_a_warning_and_healed(store, caplog):
    whole, lines = (store / RECORDS).read_bytes(), lines_of(store)
    (store / RECORDS).write_bytes(whole[:-40])
    assert len(read_store(store).records) == 4
    assert f"{RECORDS}:{len(lines)}: skipped a torn last line" in caplog.text
    opened(store).append(lines)
    assert (store / RECORDS).read_bytes() == whole


def test_a_last_line_that_lacks_only_its_end_is_kept(store):
    before = lines_of(store)
    (store / RECORDS).write_text((store / RECORDS).read_text().rstrip())
    added = before[0] | {"key": "new", "problem": "NEW"}
    opened(store).append([added])
    assert lines_of(store) == [*before, added]


@pytest.mark.parametrize("junk", [b"\0\0\xff", b"[]", b'{"key": "k"}', b'{"status": "solved"}'])
def test_a_damaged_line_costs_no_other(store, caplog, junk):
    before = read_store(store).records
    (store / RECORDS).write_bytes(junk + b"\n" + (store / RECORDS).read_bytes())
    assert read_store(store).records == before
    assert f"{RECORDS}:1: skipped a damaged line" in caplog.text


def test_a_tightened_run_supersedes_the_old_and_ignores_its_timings(store):
    old = lines_of(store)[0]
    writer = opened(store)
    writer.append([old | {"retries": 1, "objective": 5.0, "samples": [2.0], "time": 2.0}])
    writer.append([old, {"key": old["key"], "retries": 0, "samples": [9.0], "settled": True}])
    current = read_store(store).records[0]
    assert (current["objective"], current["time"]) == (5.0, 2.0)


def test_a_full_disk_leaves_no_half_written_manifest(tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", no_space)
        with pytest.raises(InputError, match="No space left"):
            opened(tmp_path)
    opened(tmp_path)
    assert {"machine", "packages", "commit"} <= read_store(tmp_path).manifest.keys()


@given(st.text(alphabet="=+-@'\t\r\n a1", max_size=5))
def test_a_cell_is_never_a_formula_and_reads_back(text):
    cell = protect_cell(text)
    assert not cell.lstrip(" ").startswith(tuple("=+-@\t\r"))
    assert restore_cell(cell) == text


@given(st.floats(min_value=0, max_value=1))
def test_repeats_have_a_bounded_cost(seconds):
    count = next(n for n in range(1, 16) if has_enough_samples([seconds] * n, repeat=1))
    assert (count - 1) * seconds <= 0.2
    assert count >= 3 or seconds >= 0.05
