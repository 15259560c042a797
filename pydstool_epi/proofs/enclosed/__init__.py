"""Whole diagrams by interval arithmetic, where the algebra does not reach. Begin to read at `diagram`."""
