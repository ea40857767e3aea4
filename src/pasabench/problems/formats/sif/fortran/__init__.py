"""The Fortran 77 of SIF files, interpreted on symbols. None of it is ever compiled or executed."""
