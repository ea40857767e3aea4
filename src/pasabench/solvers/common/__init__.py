"""The steps that the solver families share."""
