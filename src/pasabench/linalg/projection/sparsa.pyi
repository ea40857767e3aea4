"""The cold start of a projection, for Cython callers alone."""
