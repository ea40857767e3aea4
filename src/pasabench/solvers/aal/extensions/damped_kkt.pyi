class DampedKkt:
    """Used from Cython alone; see damped_kkt.pxd."""
