"""One module for each paper that `reproduce` recomputes."""
