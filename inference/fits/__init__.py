"""What is done with a fit of the traffic model: its labels, its file, its scenarios and its export to ArviZ."""
