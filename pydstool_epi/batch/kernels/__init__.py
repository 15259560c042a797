"""Whole diagrams in compiled code: `continuation`, for the regular case only.

A routine returns False when anything is degenerate or doubtful, and the row then goes to `diagram`.
"""
