"""The verbs, each with its result. They check the request, call down, and make tables."""
