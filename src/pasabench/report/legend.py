"""The name and the look of each solver, the same in every plot and table."""

import json
from collections.abc import Collection, Iterable
from dataclasses import replace

from pasabench.report.labels import joined
from pasabench.report.looks import Look, choose_looks
from pasabench.report.style import Style

_SELF_REPORTED_MARK = " (self-reported)"
_TRAITS = ("color", "dashes", "marker")


class Legend:
    """`solvers` are all that the results have, so that no selection changes a look."""

    def __init__(
        self,
        solvers: Iterable[str],
        style: Style | None = None,
        self_reported: Collection[str] = (),
    ) -> None:
        self.style = style or Style()
        self._looks = choose_looks(solvers)
        self._self_reported = self_reported

    def name(self, solver: str) -> str:
        return self.style.label.get(solver, solver)

    def label(self, solver: str) -> str:
        """The name, with a mark if pasabench did not check the solver's results."""
        name = self.name(solver)
        return joined(name, _SELF_REPORTED_MARK) if solver in self._self_reported else name

    def look(self, solver: str) -> Look:
        tables = {trait: getattr(self.style, trait) for trait in _TRAITS}
        chosen = {trait: table[solver] for trait, table in tables.items() if solver in table}
        return replace(self._looks[solver], **chosen)

    def as_style_file(self) -> str:
        lines = ["# Give a copy to --style, and other reports get the same looks.", "shared = true"]
        for trait in _TRAITS:
            lines += ["", f"[{trait}]"]
            lines += (
                f'{json.dumps(name, ensure_ascii=False)} = "{getattr(self.look(name), trait)}"'
                for name in self._looks
            )
        return "\n".join(lines) + "\n"
