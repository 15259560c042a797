"""Continuation of the zeros of a compiled map. It knows no epidemiology."""
