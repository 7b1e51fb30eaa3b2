"""PyMC models of single axle loads, for the deck slab."""
