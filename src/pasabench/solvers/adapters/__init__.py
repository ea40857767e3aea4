"""One thin adapter per outside solver."""
