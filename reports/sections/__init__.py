"""One module for each section of the study report."""
