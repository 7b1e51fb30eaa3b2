"""PyMC models of what a load test measures."""
