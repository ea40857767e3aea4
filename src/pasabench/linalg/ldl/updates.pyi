"""Changes to one node of a factor, for Cython callers alone."""
