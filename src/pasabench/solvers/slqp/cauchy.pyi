from pasabench.arrays import Vector
from pasabench.solvers.slqp.lp import LpPhase
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.segment import SegmentSearch
from pasabench.solvers.slqp.working_set import LpStep

class Cauchy:
    """The step `length * lp.step`, where `length` is the paper's α^LP."""

    lp: LpStep
    length: float
    step: Vector

class CauchySearch:
    """SLQP: halve the one LP step until q falls by a share of what l does."""

    def __init__(self, model: MeritModel, segment: SegmentSearch) -> None: ...
    def search(self, first: LpStep, trust_radius: float) -> Cauchy: ...

class ParametricSearch(CauchySearch):
    """Algorithm 5.1: double the LP radius while q falls, or halve it until q falls enough."""

    def __init__(
        self, model: MeritModel, segment: SegmentSearch, lp: LpPhase, options: SlqpOptions
    ) -> None: ...
