"""Moved to `pasabench.api.sources`."""

from pasabench.api.sources import differ_in_machine, read_source, require_same_settings

__all__ = ["differ_in_machine", "read_source", "require_same_settings"]
