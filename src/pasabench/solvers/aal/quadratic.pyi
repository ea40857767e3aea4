from pasabench.arrays import Vector

class Step:
    decrease: float
    def __init__(self, size: int) -> None: ...
    def to_array(self) -> Vector: ...

class Quadratic:
    size: int
    def __init__(self, size: int) -> None: ...
    def to_arrays(self) -> tuple[Vector, Vector, Vector]:
        """The gradient at zero, and the lower and upper bounds."""

class GradientPath(Step):
    def __init__(self, quadratic: Quadratic) -> None: ...
