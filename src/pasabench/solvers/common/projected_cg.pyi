class ProjectedCg:
    """Used from Cython alone; see projected_cg.pxd."""
