"""Workers and their limits."""
