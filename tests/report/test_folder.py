import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasabench.errors import InputError
from pasabench.report.folder import file_part, write_files


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_files_of_an_older_edition_go_and_the_users_stay(tmp_path):
    write_files(tmp_path, {"old.png": b"1", "edited.tex": b"2"}, "first")
    (tmp_path / "edited.tex").write_bytes(b"my changes")
    (tmp_path / "mine.png").write_bytes(b"mine")
    write_files(tmp_path, {"new.png": b"3"}, "second")
    assert contents(tmp_path) == {"new.png": b"3", "edited.tex": b"my changes", "mine.png": b"mine"}


def test_files_of_the_same_edition_add_up_until_it_changes(tmp_path):
    write_files(tmp_path, {"time.png": b"1", "report.html": b"1"}, "first")
    write_files(tmp_path, {"nf.png": b"2", "report.html": b"2"}, "first")
    assert contents(tmp_path) == {"time.png": b"1", "nf.png": b"2", "report.html": b"2"}
    write_files(tmp_path, {}, "second")
    assert contents(tmp_path) == {}


def test_a_users_file_of_the_same_name_is_set_aside(tmp_path, caplog):
    (tmp_path / "report.html").write_bytes(b"mine")
    write_files(tmp_path, {"report.html": b"ours"}, "first")
    assert contents(tmp_path) == {"report.html": b"ours", "report.kept-1.html": b"mine"}
    assert "report.kept-1.html" in caplog.text


def test_a_damaged_ledger_removes_nothing(tmp_path):
    write_files(tmp_path, {"old.png": b"1"}, "first")
    (tmp_path / ".pasabench-files.json").write_text("[")
    write_files(tmp_path, {"new.png": b"2"}, "second")
    assert contents(tmp_path) == {"old.png": b"1", "new.png": b"2"}


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="--out"):
        write_files(tmp_path / "out", {}, "first")


@given(st.text() | st.sampled_from(["Pasa", "pasa", "../x", "a-vs-b", "x" * 300]))
def test_a_name_gives_a_short_plain_file_name_that_no_other_case_gives(name):
    part = file_part(name)
    assert part.isascii()
    assert len(part) <= 40
    assert not set(part) & set('/\\:*?"<>|. \0')
    assert (part.casefold() == file_part(name.swapcase()).casefold()) == (name == name.swapcase())
