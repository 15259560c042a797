"""Runs that take an hour or more, and so are no part of `python -m continuation_runs`."""
