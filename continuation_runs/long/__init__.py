"""Runs that take an hour, and so are no part of `python -m continuation_runs`."""
