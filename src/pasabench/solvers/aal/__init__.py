"""The adaptive and the basic augmented Lagrangian methods (Zhang 2014)."""
