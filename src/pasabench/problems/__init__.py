"""Test problems: the Problem type, its evaluators, file readers and suites."""
