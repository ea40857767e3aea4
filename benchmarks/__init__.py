"""Measurements of the project against its targets; `make bench` runs them all."""
