"""Maps of a rectangle of parameters: the numbers of equilibria, and the continuation classes."""
