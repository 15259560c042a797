"""Whole diagrams of rational models, by exact algebra. Begin to read at `diagram`."""
