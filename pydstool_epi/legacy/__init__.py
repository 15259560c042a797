"""PyDSTool on today's Python: the import hook, and the writer and reader of its generators."""
