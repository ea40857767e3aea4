"""What the default solvers add to the published method. An option turns each off."""
