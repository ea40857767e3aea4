from pasabench.solvers.pasa.line_search import FaceSearch
from pasabench.solvers.pasa.options import PasaOptions

class ConjugateGradient:
    def __init__(self, line: FaceSearch, options: PasaOptions) -> None: ...
