"""The keywords of the MPS format."""

QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION")
SECTIONS = (
    *("NAME", "OBJSENSE", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *QUADRATIC_SECTIONS,
    "ENDATA",
)
REFUSED_SECTIONS = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "USERCUTS": "user cuts",
    "SCENARIOS": "scenarios",
}
KEYWORDS = frozenset({*SECTIONS, *REFUSED_SECTIONS})
KEYWORDS_WITH_ARGUMENT = frozenset(
    {"OBJSENSE", "OBJNAME", "LAZYCONS", "QSECTION", "QCMATRIX", "CSECTION"}
)

ROW_TYPES = ("N", "E", "L", "G")
VALUED_BOUND_TYPES = ("LO", "UP", "FX")
BOUND_TYPES = (*VALUED_BOUND_TYPES, "FR", "MI", "PL")
REFUSED_BOUND_TYPES = {
    "BV": "a binary integer",
    "LI": "an integer",
    "UI": "an integer",
    "SC": "a semi-continuous",
    "SI": "a semi-integer",
}
