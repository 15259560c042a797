"""Steers the engine from a model to all of its curves and special points. It knows no epidemiology."""
