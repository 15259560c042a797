"""All the equilibria in a region, and their stability."""
