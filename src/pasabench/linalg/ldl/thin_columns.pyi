"""The thin outer part of a factor, for Cython callers alone."""
