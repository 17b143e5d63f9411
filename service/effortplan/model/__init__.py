"""The fuzzy budget, fault growth and cost, in NumPy alone."""
