DGEMMT: int
"""The address of the routine, which takes Fortran's arguments."""
