"""The test for bad scaling, for Cython callers alone."""
