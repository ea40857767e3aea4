import pytest

import pasabench
from pasabench import InputError

MPS = b"NAME\nROWS\n N F\n G R\nCOLUMNS\n X F 1 R 1\nRHS\n B R 2\nENDATA\n"
LP = b"\\ note\nMinimize\n x\nst\n x >= 2\nEnd\n"


def load(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    return pasabench.load(tmp_path / name)


@pytest.mark.parametrize("content", [MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize("name", ["m.mps", "m.lp", "m.txt", "m.gms"])
def test_the_content_chooses_the_reader_before_the_suffix(tmp_path, name, content):
    assert load(tmp_path, name, content).con_lower.tolist() == [2]


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("m.mps", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("m.qps", b"\n<!DOCTYPE html>\n<html>", "HTML"),
        ("m.txt", b'<?xml version="1.0"?>\n<osil xmlns="">', "OSiL"),
        ("m.mof.json", b'{"name": "MathOptFormat Model"}', "MathOptFormat"),
        ("m.txt", b"Variables x, z;\nEquations e;\ne.. z =E= x;", "GAMS"),
        ("m.txt", b"var x >= 0;\nminimize cost: x;", "AMPL"),
        ("m.lp", b"/* lp_solve */\nmax: 3x + 2y;\nc1: x <= 4;", "lp_solve"),
        ("m.txt", b"# conic\nVER\n3\n", "CBF"),
        ("m.txt", b"QPLIB_0018\nQCN\nminimize\n50\n", "QPLIB"),
        ("afiro", b"NAME  AFIRO\n  28  32  88  1  7  0  0  0\n", "compressed MPS"),
        ("m.mps.zip", b"PK\x03\x04" + bytes(26) + b"m.mps", "ZIP"),
        ("m.dat-s", b"2\n1\n2\n", "SDPA"),
        ("runs.csv", b"problem,solver\n", "pasabench profile"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, named):
    with pytest.raises(InputError, match=f"{name}: this is .*{named}"):
        load(tmp_path, name, content)


def test_a_faulty_mps_file_is_not_taken_for_another_format(tmp_path):
    with pytest.raises(InputError, match=r"m\.mps:7: .*not a number"):
        load(tmp_path, "m.mps", b"* x =e= y\n" + MPS.replace(b"R 1", b"R z"))


@pytest.mark.parametrize(
    ("variable", "name", "content"),
    [
        ("PASABENCH_MAX_SIZE", "m.lp", LP.replace(b" x\n", b" x + y\n")),
        ("PASABENCH_MAX_NODES", "m.g6", b"C~\n"),
        ("PASABENCH_MAX_PROBLEMS", "m.g6", b"C~\nC~\n"),
    ],
)
def test_a_file_past_a_limit_is_told_how_to_raise_it(
    tmp_path, monkeypatch, variable, name, content
):
    monkeypatch.setenv(variable, "1")
    with pytest.raises(InputError, match=f"{name}.* past the limit of 1 .*{variable}"):
        load(tmp_path, name, content)
