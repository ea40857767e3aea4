from typing import Self

from pasabench.solvers.aal.model import Model
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.quadratic import GradientPath

class CauchyStep(GradientPath):
    epsilon: float
    expansion: float
    def __init__(self, model: Model, options: AalOptions) -> None: ...
    def search_steering(self) -> Self: ...
    def search_trial(self, epsilon: float) -> Self: ...
