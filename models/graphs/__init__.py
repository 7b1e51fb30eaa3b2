"""PyMC's graphs: those of a distribution, and any graph as plain data that NumPy evaluates."""
