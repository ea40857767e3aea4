"""Whole jobs, each with one implementation for the command line and for Python."""
