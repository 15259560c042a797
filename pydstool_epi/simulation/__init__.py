"""Orbits and basins of attraction, in floats. Nothing here is proven."""
