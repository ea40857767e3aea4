"""Result files: our exported CSV, qpbenchmark's CSV and perprof-py's tables."""
