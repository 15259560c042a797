"""All that knows epidemiology: the disease-free state, R0, the threshold, and what is claimed of them."""
