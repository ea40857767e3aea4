"""One run: prepare, time, check and tighten."""
