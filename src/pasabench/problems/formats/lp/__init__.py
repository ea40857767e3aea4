"""The reader of CPLEX's LP format, as CPLEX, Gurobi, HiGHS, CBC, GLPK, Pyomo and PuLP write it."""

from pasabench.problems.formats.faults import LineError, warn_at
from pasabench.problems.formats.lp.parser import Parser
from pasabench.problems.program import QuadraticProgram
from pasabench.text import decode


def read_lp(content: bytes, source: object) -> QuadraticProgram:
    try:
        parser = Parser(decode(content, source, warn=False))
        program = parser.parse()
    except LineError as error:
        raise error.within(source) from None
    warn_at(source, parser.warnings)
    return program
