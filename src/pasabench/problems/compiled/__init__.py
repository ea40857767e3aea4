"""Tapes and their evaluator, for every source of formulas."""
