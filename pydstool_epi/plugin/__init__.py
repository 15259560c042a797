"""All that touches PyDSTool."""
