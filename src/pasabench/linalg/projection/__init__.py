"""The Euclidean projection onto a polyhedron."""
