"""Numerical kernels that know arrays alone."""
