import gzip
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from click.testing import CliRunner

import pasabench
from pasabench.cli import cli
from pasabench.problems import fetch
from pasabench.problems.formats.content import checksum

LP = b"NAME\nROWS\n N F\n G R\nCOLUMNS\n X F 1 R 1\nRHS\n B R 2\nENDATA\n"
FILES = {"a.mps": LP, "b.mps.gz": gzip.compress(LP), "c.mps": LP, "d.mps": LP}


class Handler(BaseHTTPRequestHandler):
    """Serves `server.files`, after playing out the faults queued for a file."""

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.requests.append(self.path)
        faults = self.server.faults.get(name)
        fault = faults.pop(0) if faults else None
        body = self.server.files.get(name)
        if isinstance(fault, int) or body is None:
            self.send_error(fault or 404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:20], "wrong": body[::-1]}.get(fault, body))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("PASABENCH_MIRROR", raising=False)
    monkeypatch.setattr(fetch, "PAUSES", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requests = dict(FILES), {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        entries = [f'{{ file = "{name}", checksums = ["{checksum(LP)}"] }}' for name in FILES]
        text = f'url = "{server.url}"\nproblems = [{", ".join(entries)}]'
        (tmp_path / "own.toml").write_text(text)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def run(*arguments):
    return CliRunner().invoke(cli, ["fetch", "--data", "data", *(arguments or ["own.toml"])])


def stored(tmp_path):
    return {path.name: path.read_bytes() for path in tmp_path.glob("data/own/*")}


def test_files_are_fetched_once_and_then_load(server, tmp_path):
    assert [run().exit_code, run().exit_code] == [0, 0]
    assert stored(tmp_path) == FILES
    assert len(server.requests) == len(FILES)
    assert pasabench.load("b", suite="own.toml", data="data").n == 1


@pytest.mark.parametrize("fault", [503, 429, "cut", "wrong"])
def test_a_passing_fault_is_retried(server, tmp_path, fault):
    server.faults = {"a.mps": [fault] * 2}
    assert run().exit_code == 0
    assert stored(tmp_path) == FILES


@pytest.mark.parametrize(
    ("fault", "cause"), [(404, "404"), ("cut", "Incomplete"), ("wrong", "checksum")]
)
def test_a_lasting_fault_leaves_no_partial_file_and_spares_the_rest(server, tmp_path, fault, cause):
    server.faults = {"b.mps.gz": [fault] * 9}
    result = run()
    assert result.exit_code == 2
    assert any(line.startswith("b.mps.gz") and cause in line for line in result.stderr.splitlines())
    assert sorted(stored(tmp_path)) == ["a.mps", "c.mps", "d.mps"]


def test_a_server_that_is_down_is_given_up(server):
    server.faults = {name: [500] * 9 for name in FILES}
    result = run()
    assert (result.exit_code, "does not deliver" in result.stderr) == (2, True)
    assert "/d.mps" not in server.requests


def test_an_edited_file_is_restored_and_the_edit_is_kept(server, tmp_path):
    run()
    (tmp_path / "data/own/a.mps").write_bytes(b"edited")
    assert run().exit_code == 0
    assert stored(tmp_path) == FILES | {"a.mps.old": b"edited"}


def test_a_suite_file_cannot_write_outside_its_folder(server, tmp_path):
    suite = tmp_path / "own.toml"
    suite.write_text(suite.read_text().replace("d.mps", "../d.mps"))
    assert (run().exit_code, server.requests) == (2, [])


def test_a_shipped_suite_is_verified_from_a_mirror(server, shared, tmp_path):
    server.files = {path.name: path.read_bytes() for path in (shared / "data/netlib").iterdir()}
    result = run("netlib", "--mirror", server.url)
    assert (result.exit_code, server.requests[0]) == (0, "/netlib/25fv47.mps.gz")
    assert len(list(tmp_path.glob("data/netlib/*"))) == 91


def test_a_mirror_may_hold_a_plain_file_packed(server, shared):
    folder = shared / "data/netlib-infeasible"
    server.files = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert "29 downloaded" in run("netlib-infeasible", "--mirror", server.url).output
    assert "29 already" in run("netlib-infeasible", "--mirror", server.url).output
    assert pasabench.load("galenet", data="data").marks == {"known_infeasible": True}


def test_a_file_may_have_another_name_at_its_source(server, tmp_path):
    suite = tmp_path / "own.toml"
    suite.write_text(suite.read_text().replace('"a.mps"', '"a.mps", url = "far/lp-a.mps"'))
    server.files["lp-a.mps"] = server.files.pop("a.mps")
    assert (run().exit_code, server.requests[0]) == (0, "/far/lp-a.mps")
    assert stored(tmp_path) == FILES


def test_a_files_own_address_must_be_on_the_web(server, tmp_path):
    suite = tmp_path / "own.toml"
    suite.write_text(suite.read_text().replace('"d.mps"', f'"d.mps", url = "{suite.as_uri()}"'))
    assert ("no web address" in run().stderr, server.requests) == (True, [])


def test_a_generated_suite_needs_no_download_and_an_unknown_one_is_refused(server):
    assert "needs no download" in run("cutest", "--mirror", server.url).output
    assert run("netlip", "--mirror", server.url).exit_code == 2
