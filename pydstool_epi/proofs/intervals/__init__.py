"""Enclosures of a model's equations over boxes."""
