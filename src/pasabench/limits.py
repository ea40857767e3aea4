"""Limits on what a user's input may ask for, far above real use, each with a way to raise it."""

import os
from dataclasses import dataclass

from pasabench.errors import InputError


@dataclass(frozen=True)
class Limit:
    """Define one beside the code that it guards, and state it in that code's page of the manual."""

    variable: str
    """The environment variable that replaces the default."""
    default: int
    unit: str

    @property
    def value(self) -> int:
        given = os.environ.get(self.variable, "").strip()
        if not given:
            return self.default
        try:
            value = int(float(given))
        except (ValueError, OverflowError):
            value = 0
        if value < 1:
            raise InputError(
                f'{self.variable} is "{given}". Give a positive number of {self.unit}.'
            )
        return value

    def require(self, amount: float, what: str) -> None:
        """Refuse an amount past the limit. `what` names it, as in `ARWHEAD: N=1000000000`."""
        if amount > self.value:
            raise self.exceeded(what)

    def exceeded(self, what: str) -> InputError:
        return InputError(
            f"{what} is past the limit of {self.value:,} {self.unit}."
            f" To raise the limit, set the environment variable {self.variable}."
        )


PROBLEM_SIZE = Limit("PASABENCH_MAX_SIZE", 10_000_000, "variables or constraints")
