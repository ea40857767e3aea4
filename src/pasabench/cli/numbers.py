"""An option type for numbers."""

import math
from typing import Any

import click


class FiniteRange(click.FloatRange):
    """`click.FloatRange` lets NaN and infinity through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number
