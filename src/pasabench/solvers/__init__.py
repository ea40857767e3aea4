"""The solvers, the adapters of outside solvers, and the registry that names them."""
