"""Tables of results: as researchers keep them, and those of qpbenchmark and perprof-py."""
