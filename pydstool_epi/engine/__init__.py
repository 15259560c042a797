"""All the compiled floating-point code. It allocates nothing, and knows a model only by its machine code."""
