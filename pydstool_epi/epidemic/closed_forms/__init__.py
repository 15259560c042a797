"""Formulas for R0 and the threshold. They are checked against the numerics, and never feed them."""
