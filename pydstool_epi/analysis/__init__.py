"""The questions that users ask of a model, one verb a module."""
