"""A colour, dashes and a marker for each solver, chosen by its name so that it keeps them."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

# In points.
LINE_WIDTH = 1.2
MARKER_SIZE = 4.4

MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "down": "v",
    "plus": "P",
    "cross": "X",
    "star": "*",
    "left": "<",
    "right": ">",
}
"""Matplotlib's code for each shape."""
MARKER_NAMES = (*MARKERS, *(f"filled {shape}" for shape in MARKERS))
DASHES: dict[str, tuple[float, ...]] = {
    "solid": (),
    "dashed": (5, 1.8),
    "dotted": (1, 1.4),
    "dash-dot": (6, 1.5, 1, 1.5),
    "short": (2.5, 1.5),
    "dash-dot-dot": (5, 1.3, 1, 1.3, 1, 1.3),
    "long": (10, 2),
}
"""Lengths of strokes and gaps, in line widths."""

# The first eight are Okabe and Ito's, which the colour-blind can tell apart, with grey for yellow.
_COLORS = (
    *("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#777777"),
    *("#882255", "#999933", "#332288", "#e6194b", "#117733", "#9a6324"),
    *("#aa44dd", "#00a6b8", "#f032b0", "#4363d8", "#66b032", "#2f4f4f"),
)
# The solvers that meet most often never have to give way.
_RESERVED = ("ipopt", "pasa", "npasa", "pslqp", "aal", "piqp", "clarabel", "highs")


@dataclass(frozen=True)
class Look:
    color: str
    dashes: str
    marker: str

    @property
    def is_filled(self) -> bool:
        return self.marker not in MARKERS

    @property
    def marker_code(self) -> str:
        return MARKERS[self.marker.removeprefix("filled ")]

    @property
    def marker_scale(self) -> float:
        """Evens out how large the shapes look."""
        return {"s": 0.9, "D": 0.85, "*": 1.6, "P": 1.25, "X": 1.25}.get(self.marker_code, 1.1)


VIRTUAL_BEST_LOOK = Look("#b8b8b8", "solid", "filled circle")


def choose_looks(solvers: Iterable[str]) -> dict[str, Look]:
    """Any twenty differ in colour and in marker. Where two names want one look, the first wins."""
    names = list(dict.fromkeys(solvers))
    places = {name: _RESERVED.index(name) for name in names if name in _RESERVED}
    for name in names:
        if _wishes(name)[0] not in places.values():
            places.setdefault(name, _wishes(name)[0])
    for name in names:
        free = (p for p in [*_wishes(name), *range(2 * len(names))] if p not in places.values())
        places.setdefault(name, next(free))
    return {name: _look(places[name]) for name in names}


def _wishes(name: str) -> list[int]:
    shared = range(len(_RESERVED), len(_COLORS))
    start = zlib.crc32(name.encode(errors="replace")) % len(shared)
    return [*shared[start:], *shared[:start]]


def _look(place: int) -> Look:
    return Look(
        _COLORS[(place + place // len(_COLORS)) % len(_COLORS)],
        list(DASHES)[place % len(DASHES)],
        MARKER_NAMES[place % len(MARKER_NAMES)],
    )


def marker_outline(look: Look) -> list[tuple[float, float]]:
    """The corners of the marker in points, so that pgfplots and the HTML draw Matplotlib's."""
    marker = MarkerStyle(look.marker_code)
    (corners,) = marker.get_path().to_polygons(marker.get_transform() + Affine2D().scale(20))
    points = np.asarray(corners)[:-1] * MARKER_SIZE * look.marker_scale / 20
    return [(round(x, 2) + 0.0, round(y, 2) + 0.0) for x, y in points.tolist()]
