from collections.abc import Callable

def first_accepted(
    accepts: Callable[[float], bool], step: float, factor: float, shortest: float, trials: int
) -> float: ...

class Ray:
    f: float

class WolfeSearch:
    def __init__(self, ray: Ray) -> None: ...
