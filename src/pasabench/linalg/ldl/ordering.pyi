"""A fill-reducing order, for Cython callers alone."""
