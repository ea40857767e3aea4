"""The example notebook and docs/experiments.md, run as a reader would."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
from harness_support import exported, pasabench
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def test_the_notebook_runs_with_a_progress_bar_and_draws_its_figures(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    # Over Unix sockets, so that no port is opened.
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}})
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", str(tmp_path / "k")
    client.execute(cleanup_kc=True)
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 2
    assert any("<progress" in data.get("text/html", "") for data in shown)
    rows = exported(tmp_path / "results" / "notebook")
    solved = {(row["problem"], row["solver"]) for row in rows if row["status"] == "solved"}
    assert ("ramp", "spectral") in solved
    assert (tmp_path / "results" / "notebook" / "report" / "report.html").exists()


def test_the_page_on_experiments_works(tmp_path, monkeypatch):
    def blocks(language):
        page = (ROOT / "docs" / "experiments.md").read_text()
        return "".join(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL))

    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, "-c", blocks("python")], check=True)
    for line in blocks("sh").splitlines():
        result = pasabench(*shlex.split(line)[1:])
        assert result.exit_code == 0, f"{line}\n{result.output}"
    assert [row["status"] for row in exported("results/bowl")] == ["solved"] * 2
    assert len(exported("results/starts")) == 10
