"""A sparse LDL' factor: its ordering, analysis, factorization and updates."""
