"""From sympy expressions to machine code for a field and its exact derivatives."""
