"""Families of periodic orbits, free or forced, and their bifurcations."""
