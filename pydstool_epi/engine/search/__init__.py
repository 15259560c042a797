"""The one search for the branches of equilibria in a parameter. Begin to read at `explore`."""
