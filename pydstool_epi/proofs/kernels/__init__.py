"""The compiled loops. They know no model, and have a cache of their own."""
