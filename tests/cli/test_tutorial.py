"""docs/tutorial.md, followed as a reader would."""

import re
import shlex
from pathlib import Path

from harness_support import exported, pasabench

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_every_command_works_and_writes_the_files_that_the_page_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("simplex.py").write_text(*blocks("python"))
    for line in "".join(blocks("sh")).splitlines():
        result = pasabench(*shlex.split(line.partition(">")[0])[1:])
        assert result.exit_code == 0, f"{line}\n{result.output}"
    solvers = {row["solver"] for row in exported("results/first") if row["status"] == "solved"}
    assert solvers == {"pasa", "ipopt", "simplex"}
    for name in re.findall(r"([\w-]+\.(?:png|html))`", PAGE):
        assert Path("results/first/report", name).exists()
