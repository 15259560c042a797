"""A report as a list of parts, and its two forms: one HTML page, and LaTeX with its figures."""
