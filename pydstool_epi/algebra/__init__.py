"""Exact algebra on FLINT: a model as polynomials, and its equilibria by elimination."""
