from pasabench.solvers.polyhedral.iterate import Iterate

class GradientProjection:
    def __init__(
        self,
        point: Iterate,
        cycle: int = 4,
        *,
        monotone: bool = False,
        interpolate: bool = True,
        simple_cycle: bool = True,
    ) -> None: ...
    def restart(self) -> None: ...
    def step(self) -> bool: ...
