"""docs/tutorial.md, followed as a reader would."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from harness_support import exported, pasabench

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_every_command_works_and_writes_the_files_that_the_page_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("simplex.py").write_text(*blocks("python"))
    *commands, typesetting = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    written = set()
    for line in commands:
        result = pasabench(*shlex.split(line.partition(">")[0])[1:])
        assert result.exit_code == 0, f"{line}\n{result.output}"
        written |= {path.name for path in Path("results/first/report").glob("*")}
    solvers = {row["solver"] for row in exported("results/first") if row["status"] == "solved"}
    assert solvers == {"pasa", "ipopt", "simplex"}
    assert set(re.findall(r"([\w-]+\.(?:png|html|tex))`", PAGE)) <= written
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    log = subprocess.run(
        typesetting, shell=True, stdin=subprocess.DEVNULL, capture_output=True, check=True
    ).stdout
    for part in (b"profile-time-all.pdf", b"time-simplex-vs", b"appendix-time.tex", b"report.pdf"):
        assert part in log.replace(b"\n", b"")
    assert b"Overfull" not in log
