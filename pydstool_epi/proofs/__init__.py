"""Computations whose results are proven, by interval arithmetic with outward rounding."""
