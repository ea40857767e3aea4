"""Readers of problem files: a file in, a structure out."""
