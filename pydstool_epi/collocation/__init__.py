"""Compiled code for periodic orbits: Gauss collocation, as one more system for the engine's stepper."""
