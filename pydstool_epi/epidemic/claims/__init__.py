"""A model's own formulas against the numerics, at drawn values of its parameters."""
