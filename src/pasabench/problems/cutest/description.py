"""What a CUTEst problem's SIF file says of it, for `list` and for the selectors by kind."""

from collections.abc import Sequence
from typing import NamedTuple

from pasabench.errors import InputError, unknown
from pasabench.problems.cutest import index, sif
from pasabench.problems.formats.sif import header
from pasabench.problems.formats.sif.header import Number
from pasabench.problems.spec import ProblemSpec
from pasabench.record import CONSTRAINT_KINDS, OBJECTIVE_KINDS


class Description(NamedTuple):
    classification: str
    defaults: dict[str, Number]
    suggested: dict[str, list[Number]]
    solutions: dict[str, float]
    """By the file's own label for the size."""

    @staticmethod
    def of_text(text: str) -> "Description":
        readers = header.classification, header.defaults, header.suggestions, header.solutions
        return Description._make(read(text) for read in readers)

    def best_objective(self, spec: ProblemSpec) -> str:
        """At the spec's size. A value without a size may be another size's, and says so."""
        values = {
            key.upper(): float(value) for key, value in {**self.defaults, **spec.params}.items()
        }
        for label, objective in self.solutions.items():
            if label and self._is_size(label, values, spec.n):
                return f"{objective:.12g}"
        if "" not in self.solutions:
            return ""
        has_sizes = any(isinstance(value, int) for value in self.defaults.values())
        return f"{self.solutions['']:.12g}" + "(?)" * has_sizes

    def _is_size(self, label: str, values: dict[str, float], n: int | None) -> bool:
        """`NH=100` names a parameter or n. `10,2` gives the first ones, if the file suggests so."""
        for place, part in enumerate(label.split(",")):
            name, _, text = part.rpartition("=")
            try:
                number = header.read_number(text)
            except InputError:
                return False
            for key, suggested in list(self.suggested.items())[place : place + 1]:
                name = name or (key.upper() if number in suggested else "")
            if number != values.get(name, n if name in ("", "N") and place == 0 else None):
                return False
        return True


def describe(spec: ProblemSpec) -> Description:
    """Empty for a problem that is not CUTEst's."""
    name = index.pinned_as(spec.digest)
    if spec.loader in sif.LOADERS.values() and spec.digest and not name:
        return Description.of_text(sif.read_sif(spec))
    entry = index.entry(name or spec.name, index.FULL) if spec.loader.startswith("cutest") else {}
    tables = (entry.get(key, {}) for key in Description._fields[1:])
    return Description(entry.get("classification", ""), *tables)


def of_kinds(
    specs: list[ProblemSpec], objectives: Sequence[str], constraints: Sequence[str]
) -> list[ProblemSpec]:
    """By the first two letters of the classification string, which a problem must have."""
    choices = (
        ("objective", objectives, OBJECTIVE_KINDS),
        ("constraints", constraints, CONSTRAINT_KINDS),
    )
    for place, (what, chosen, letters) in enumerate(choices):
        for kind in (kind for kind in chosen if kind not in letters):
            raise unknown(f"kind of {what}", kind, letters)
        if not chosen:
            continue
        own = [describe(spec).classification[place : place + 1] for spec in specs]
        wanted = {letters[kind] for kind in chosen}
        specs = [spec for spec, letter in zip(specs, own, strict=True) if letter in wanted]
        if not specs:
            present = ", ".join(kind for kind, letter in letters.items() if letter in own)
            remedy = (
                f"Choose from their kinds: {present}." if present else "Only CUTEst's have kinds."
            )
            raise InputError(f"no selected problem has --{what} {' or '.join(chosen)}. {remedy}")
    return specs
