"""The problems that solvers are tuned on, and those that are held out.

Related problems share their structure, so a family stays together in one half.
"""

import hashlib
import re
from enum import StrEnum

FAMILY_LETTERS = 4


class Half(StrEnum):
    TUNING = "tuning"
    HELD_OUT = "held-out"


def family(name: str) -> str:
    """The first letters of a name: TORS for TORSION1 and TORSIONA, HS for HS71, FV for 25FV47."""
    letters = re.search("[A-Z]+", name.upper())
    return letters.group()[:FAMILY_LETTERS] if letters else name


def half_of(name: str) -> Half:
    is_odd = hashlib.sha256(family(name).encode()).digest()[0] % 2
    return Half.HELD_OUT if is_odd else Half.TUNING
