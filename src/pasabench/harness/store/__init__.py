"""The folder that keeps a run's records."""
