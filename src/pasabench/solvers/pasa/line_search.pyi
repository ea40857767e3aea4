from pasabench.solvers.common.search import WolfeSearch
from pasabench.solvers.polyhedral.iterate import Iterate

class FaceSearch:
    def __init__(self, point: Iterate, wolfe: WolfeSearch) -> None: ...

class SecantSearch(WolfeSearch): ...
