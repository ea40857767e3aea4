class FaceKkt:
    """Used from Cython alone; see face_kkt.pxd."""
