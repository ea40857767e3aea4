"""Timed, checked and isolated runs, and the store that keeps them."""
