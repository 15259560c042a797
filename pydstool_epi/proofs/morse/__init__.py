"""Morse decompositions of the flow, and their Conley indices."""
