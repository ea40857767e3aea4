from pasabench.solvers.pasa.newton import Newton

class Pace:
    def __init__(self, newton: Newton | None, newton_only: bool) -> None: ...
