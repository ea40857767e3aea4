from pasabench.arrays import Indices

class HessianAssembly:
    def __init__(
        self, element_pattern: tuple[Indices, Indices], gradient_pattern: tuple[Indices, Indices]
    ) -> None:
        """Takes the sorted CSR patterns of S's lower triangle and of D."""
    def row_lengths(self) -> Indices: ...
    def build_pattern(self) -> tuple[Indices, Indices]: ...
