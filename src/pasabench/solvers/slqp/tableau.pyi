class Tableau:
    """Used from Cython alone; see tableau.pxd."""
