class Ray:
    f: float

class WolfeSearch:
    def __init__(self, ray: Ray) -> None: ...
