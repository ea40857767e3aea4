"""How much a problem's loops may ask for, whichever back end runs them."""

from pasabench.limits import PROBLEM_SIZE, Limit

CARDS = Limit("PASABENCH_MAX_SIF_CARDS", 200_000_000, "cards run in loops")
OPERATIONS = Limit("PASABENCH_MAX_SIF_OPERATIONS", 500_000, "Fortran statements and operations")


def unchecked_nest() -> int:
    """Loops that are no longer than this together need no `require_loop`."""
    return min(PROBLEM_SIZE.value, CARDS.value)


def require_loop(place: str, length: float, nest: float, declares_variables: bool) -> None:
    """`nest` is the product of the loop's length and those of the loops around it."""
    size = nest if declares_variables else length
    for limit, passes in ((PROBLEM_SIZE, size), (CARDS, nest)):
        if not passes <= limit.value:
            raise limit.exceeded(f"{place}: a loop of {passes:,.0f} passes")


def require_variables(place: str, count: float) -> None:
    PROBLEM_SIZE.require(count, f"{place}: the number of variables")
