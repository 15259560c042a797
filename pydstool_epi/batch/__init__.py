"""Many runs at once: the runner with its store, tables of parameters, and whole diagrams in compiled code."""
