"""A record with the answer that it is about."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from pasabench.arrays import Vector
from pasabench.record import Record, Scalar


@dataclass(kw_only=True)
class Result(Record):
    """A record with the point and the multipliers. Fields in `extra` read as attributes too."""

    x: Vector | None = field(default=None, repr=False)
    y: Vector | None = field(default=None, repr=False)
    z: Vector | None = field(default=None, repr=False)
    """The bounds' multipliers, if the solver gave them."""
    traceback: str = field(default="", repr=False)
    """That of the exception which ended the run, if one did."""

    def __getattr__(self, name: str) -> Any:
        if name == "class":
            return self.problem_class
        try:
            return self.__dict__["extra"][name]
        except KeyError:
            raise AttributeError(f"this result has no field {name!r}") from None

    def record(self) -> Record:
        return Record(**{entry.name: getattr(self, entry.name) for entry in fields(Record)})

    def add_fields(self, values: Mapping[str, Any]) -> None:
        """Further fields, as Python's own scalars, which JSON can hold."""
        for name, value in values.items():
            plain = value.item() if isinstance(value, np.generic) else value
            self.extra[str(name)] = plain if isinstance(plain, Scalar) else str(plain)
